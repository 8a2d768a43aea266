"""Turns a scenario's text into steps, and says where it is wrong. Nothing here touches a gateway.

Start with `steps.py`, which is what comes out. `parser.py` reads the header and the blocks, `statements.py`
one statement, `terms.py` its `Field=value` pairs and `expressions.py` a value. `typos.py` warns of legal
words that look like slips.
"""
