"""FIX tag=value. Start with `codec.py`; `bound_codec.py` speaks another dictionary through it."""
