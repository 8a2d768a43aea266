"""The reference client: a correct Whisperer client, and the base of every faulty one in the tests.

Start at `reference.py`, which holds one session for each target. `engine.py` and `fix44.py` are the session
protocols, `initiator.py` runs one over a stream, and `store.py` keeps what must survive a kill.
`trading/` is the application.
"""
