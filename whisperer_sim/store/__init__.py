"""Sequence numbers, sent messages, used ClOrdIDs, open orders and positions, in SQLite.

Start at `store.py`: a `Store` has a `SessionStore` for each session, whose messages are in `sent.py`.
`connection.py` gathers their changes into one transaction. `database.py` opens the file, once
`inspection.py` has found it sound and writable. `formats.py` has the tables and their migrations.
"""
