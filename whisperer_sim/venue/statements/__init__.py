"""Carries out the `venue ...` statements. Start at `dispatch.py`."""
