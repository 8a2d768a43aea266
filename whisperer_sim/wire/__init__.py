"""Turns bytes into messages and back, on FIX (`fix/`) and SBE (`sbe/`).

Start with `codec.py`, which says what a wire must do, and `catalogue.py`, which gives a profile its codecs.
`templates.py` and `rotation.py` write the prices of a burst.
`binding/` fits our messages to another layout, and `explain/` is the `decode` command.
"""
