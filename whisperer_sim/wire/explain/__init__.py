"""Explains logs and captures to a person, for the `decode` command.

Start at `explainer.py`. `fixlog.py` finds FIX messages in a text, and `capture.py` reads a stream of SBE.
"""
