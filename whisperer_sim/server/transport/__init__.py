"""Ports and byte streams, which know nothing of FIX.

Start with `listener.py`, which accepts connections as the TCP streams of `sockets.py`. `tls.py` wraps those.
"""
