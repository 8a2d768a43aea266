"""What a run found, put for people and for programs. Every report reads a `Run` and nothing else.

Start with `terminal.py`, the summary. `files.py` writes the other formats. They all share `problems.py` (what
went wrong), `exchange.py` (the messages), `coverage.py` (each rule's verdict) and `skips.py`.
"""
