"""The Whisperer session protocol, without I/O: it takes a message and the time, and returns `actions`.

Start at `transitions`, the table of states, and then read `machine`. `base_machine` is the part that the
FIX 4.4 server shares.
"""
