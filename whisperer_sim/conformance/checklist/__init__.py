"""The tests that the vendor takes a client through before it goes live, and the scenarios that rehearse each.

Start with `tests.toml`. `table.py` reads it, and `reports/checklist.py` gives each test its verdict.
"""
