"""Binds our messages to a layout: either stand-in's, or that of a user's schema or dictionary.

Inside, everything speaks the names and values of `messages/vocabulary.py`. At start-up `matcher.py` finds the
place of each of our fields in the layout, by the rules of `names.py`, and `translation.py` compiles the moves
that take a message there and back. Both wires use them. What finds no place is kept in `unbound.py`.
"""
