"""One connection's way out: moves what is queued to the socket, and drops a client that does not read."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

from whisperer_sim.journal.events import Objection, Sent
from whisperer_sim.journal.journal import LARGE_BYTES
from whisperer_sim.server.link import Link
from whisperer_sim.server.outbox import Hangup, Outbox
from whisperer_sim.session.error_reports import Cause, error_report

if TYPE_CHECKING:
    from whisperer_sim.server.connection import Connection
    from whisperer_sim.server.gateway import Gateway


class Outlet:
    def __init__(self, connection: Connection, gateway: Gateway, link: Link) -> None:
        self._connection = connection
        self._gateway = gateway
        self._link = link
        self._expiring: list[int] = []
        self.outbox = Outbox(self._record, self._record_run)
        self.expires: frozenset[str] = frozenset()
        """The messages that stay resendable for only three heartbeat intervals once delivered."""
        self.urgent: Hangup | None = None
        """It does not wait for a pause or a replay."""

    async def run(self) -> None:
        """Returns once nothing more can or will be written."""
        await self._link.run_writer(self._turn, self._stuck)

    def flush(self, now: float) -> Hangup | None:
        """Write what may go now. Returns the hangup, if its time has come."""
        outbox, link = self.outbox, self._link
        if data := outbox.take(now, replay=not link.size):
            link.write(data, self._on_delivery() if self._expiring else None)
        if hangup := outbox.hangup or self.urgent:
            return hangup
        # A replay waits for the client by itself. Counted, it could drop the client at every logon.
        if outbox.size + link.size - outbox.replayed > (most := self._gateway.config.limits.queued_bytes):
            self._too_slow(f"more than {most} bytes were waiting for it", can_tell=outbox.is_empty)
        if outbox.can_move(now):
            link.want_turn()
        return None

    def _record(self, sent: Sent) -> None:
        if sent.name in self.expires and sent.damage != "broken":
            self._expiring.append(sent.seq)
        connection = self._connection
        self._gateway.journal.record(sent, connection.connected.session, connection.id)
        if len(sent.raw) > LARGE_BYTES:
            self._gateway.journal.weigh(len(sent.raw))

    def _record_run(self, run: list[Sent]) -> None:
        if self.expires:
            self._expiring += [sent.seq for sent in run if sent.name in self.expires]
        connection, journal = self._connection, self._gateway.journal
        journal.record_run(run, connection.connected.session, connection.id)
        if large := sum([size for sent in run if (size := len(sent.raw)) > LARGE_BYTES]):
            journal.weigh(large)

    def _on_delivery(self) -> functools.partial[None]:
        session = self._connection.session
        assert session is not None
        seqs, self._expiring = self._expiring, []
        lifetime = 3 * (session.heartbeat or 30) * 1_000_000_000
        return functools.partial(session.store.expire, seqs, self._gateway.clock.wall + lifetime)

    def _turn(self) -> None:
        with self._gateway:
            self._gateway.touch(self._connection)

    def _stuck(self, why: str) -> None:
        with self._gateway:
            self._too_slow(why, can_tell=False)

    def _too_slow(self, why: str, *, can_tell: bool) -> None:
        """The report is written only where it follows on with no gap. Otherwise it waits for the replay."""
        connection = self._connection
        session = connection.session if connection.reading else None
        text = f"The client reads too slowly and is dropped: {why}."
        report = error_report(Cause.SLOW_READER, text)
        self.outbox.clear()
        if session is not None:
            connection.record(Objection(Cause.SLOW_READER.rule, text, "closed"))
            if can_tell and report.name in session.dialect.persisted:
                session.send(report)
        connection.hang_up(Hangup("the client reads too slowly", forced=True), at_once=True)
        if session is not None and not can_tell:
            session.send_or_store(report)
