"""Judges every client against the rules, from the journal alone, and excuses what a fault provoked.

Start with `base.py`, which has what every monitor knows of a session, and `dispatch.py`, which keeps that up
to date. `registry.py` lists the monitors. Each other file judges one subject: `application/` has those of
trading, and `fix44.py` those of the drop-copy server.
"""
