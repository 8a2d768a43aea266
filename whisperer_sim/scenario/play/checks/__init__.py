"""The statements that wait for the client and judge it.

Start with `expectation.py`, one `expect`, which searches `lookback.py` with the patterns of `matching.py`.
`state.py` plays `expect state`, and `recovery.py` plays `expect recovery`.
"""
