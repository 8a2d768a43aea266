"""Finds the highest rate of book updates that a client sustains.

Start with `player.py`, which plays each step on the gateway of an ordinary scenario. `steps.py` judges one
step from its lags, `search.py` chooses the next rate, and `results.py` gives the verdict.
The rest are reports.
"""
