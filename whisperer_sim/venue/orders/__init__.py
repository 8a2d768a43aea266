"""Orders in both directions.

Start at `execution.py`, which takes a client's order to its end; `order.py` writes its reports, and
`amendments.py` cancels and replaces it. `working_order.py` saves an open one, and `recovery.py` takes it
up after a restart. In `last_look.py` the venue sends orders to a maker client.

The 2025 layout's further order types, lifetimes and fields are in `terms.py` and the two `extended_` files,
and its busts in `corrections.py`.
"""
