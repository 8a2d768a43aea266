"""The trading venues behind the gateway, without I/O.

Start at `market.py`, which is all that the gateway calls; `port.py` has what comes back. A `Market` holds
each `Venue`, which holds its links, its trading day and a `User` for each session. The user hands each
message to `market_data/`, `quoting/` or `orders/`. Those share a `VenueState`, and take prices from
`pricing/`. `commands.py` lists the `venue ...` statements, and `statements/` carries them out.
"""
