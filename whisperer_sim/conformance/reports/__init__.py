"""What a run found, put for people and for programs. Every report reads a `Run` and nothing else.

Start with `terminal.py`, the summary. `files.py` writes those of `formats/`. A result's `problems.py` give
its cause (`causes.py`, worded by `advice.toml`), by which `groups.py` gathers failures. `exchange.py` folds
the messages but keeps the `evidence.py`. `coverage.py` has each rule's verdict, and `skips.py` what was left.
"""
