"""Quotes in both directions.

Start at `streams.py`, where the venue quotes to a client in the form that `quote_fields.py` writes.
`repeats.py` makes the quotes of a burst. In `quote_requests.py` the venue asks a maker client for quotes,
which `maker_checks.py` reads. `taker.py` makes a taker venue ask and deal of its own accord, and in
`firm_making.py` it deals with no last look.
"""
