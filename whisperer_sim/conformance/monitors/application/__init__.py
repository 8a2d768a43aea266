"""Monitors of what a client does once its session is up.

Start at `venue_logon.py`. `taking.py` and `quotes.py` watch a taker, `making.py` and `points.py` a maker, and
`cues.py` sets what the client sent against the cues that it was given.
"""
