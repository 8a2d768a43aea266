"""Measures how far behind a client is, by TestRequests that are set among the updates."""

from whisperer_sim.journal import events
from whisperer_sim.load.steps import Lag
from whisperer_sim.messages.message import Message
from whisperer_sim.server.session import Session


class LagMeter:
    """For one step. The clock starts when a request is queued, so time in any buffer counts."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.began = session.clock.now
        self.lags: list[Lag] = []
        self._open: dict[str, float] = {}

    @property
    def is_level(self) -> bool:
        return not self._open

    @property
    def longest_wait(self) -> float:
        now = self._session.clock.now
        return now - next(iter(self._open.values()), now)

    def ask(self) -> None:
        test_id = f"lag-{self._session.store.next_out}"
        self._open[test_id] = self._session.clock.now
        self._session.send(Message("TestRequest", {"TestReqID": test_id}))

    def hear(self, heartbeat: events.Received) -> None:
        """An answer shows that all before its question has been read, earlier questions too."""
        test_id = heartbeat.message.get("TestReqID")
        while test_id in self._open:
            asked = self._open.pop(next(iter(self._open)))
            self.lags.append(Lag(asked - self.began, heartbeat.time - asked))
