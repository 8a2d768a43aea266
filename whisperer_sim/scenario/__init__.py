"""The scenario language.

`syntax/` turns text into steps, `play/` plays them on a gateway, and `library.py` finds the bundled files.
"""
