"""The ClOrdIDs that a session has used this week (ORDER-2)."""

from whisperer_sim.messages.message import to_bytes
from whisperer_sim.store.connection import Connection


class OrderIds:
    """Most clients count their ids up. One that sorts after every earlier id is new without a lookup."""

    def __init__(self, db: Connection, session_id: int) -> None:
        self._db, self._session_id = db, session_id
        self._highest_before: bytes | None = None
        """Of earlier runs, in the index's order, which is by bytes alone."""
        self._highest = (0, b"")
        """Of this run: by length first, so that 10 follows 9."""

    def claim(self, cl_ord_id: str) -> bool:
        """Record it. False if the session has used it before."""
        db, new = self._db, to_bytes(cl_ord_id)
        if self._highest_before is None:
            query = "SELECT max(id) FROM order_ids WHERE session = ?"
            self._highest_before = db.read(query, self._session_id)[0][0] or b""
        row = self._session_id, bytearray(new)
        if (rank := (len(new), new)) > self._highest:
            self._highest = rank
            if new > self._highest_before:
                db.insert("INSERT INTO order_ids VALUES (?, ?)", row)
                return True
        return bool(db.write("INSERT OR IGNORE INTO order_ids VALUES (?, ?)", *row))

    def forget(self) -> None:
        self._db.write("DELETE FROM order_ids WHERE session = ?", self._session_id)
        self._highest_before, self._highest = b"", (0, b"")
