"""Reads SBE schemas (`sbe_schema.py`) and QuickFIX dictionaries (`dictionary.py`), and writes the latter."""
