"""Sequence numbers, sent messages and used ClOrdIDs, in SQLite.

Start at `store.py`: a `Store` has a `SessionStore` for each session, which also plans a replay.
`connection.py` gathers their changes into one transaction, and `database.py` opens the file or says why not.
"""
