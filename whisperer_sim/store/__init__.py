"""Sequence numbers, sent messages, used ClOrdIDs, open orders and positions, in SQLite.

Start at `store.py`: a `Store` has a `SessionStore` for each session, which also plans a replay.
`connection.py` gathers their changes into one transaction. `database.py` opens the file, once
`inspection.py` has found it sound and writable. `formats.py` has the tables and their migrations.
`wire_copies.py` keeps bodies in a wire's own form for the length of a run.
"""
