"""`explore`: searches for bugs with generated scenarios, and shrinks each failure to a file.

`moves.py` and `faults.py` list what can happen, and `generator.py` mixes them into a `Case`. `search.py`
plays cases on the conformance runner, and hands failures to `shrinking.py`. Start with `case.py`.
"""
