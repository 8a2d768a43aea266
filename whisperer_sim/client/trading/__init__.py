"""The reference client's application. Start at `trader.py`, which hands each message to the other parts."""
