"""Turns what a session sends into its connection's bytes.

Start at `encoder.py`, which does one message. The others give the same bytes for many at once: `batches.py`
for reports, `series.py` for prices, and `resends.py` for a replay.
"""
