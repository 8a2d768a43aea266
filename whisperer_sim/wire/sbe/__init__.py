"""Simple Binary Encoding 1.0.

Start at `codec.py`. `compiler.py` binds our messages to a schema, with a `body` to read and write each.
`decoder.py` finds the messages in a stream by their `header`. `alike.py` has the bytes of many at once.
"""
