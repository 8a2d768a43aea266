"""The FIX 4.4 drop-copy server (DC-1 to DC-4), as one of the gateway's acceptors."""

import itertools

from whisperer_sim.config.identity import DROP_COPY_SERVER, SessionKey
from whisperer_sim.dropcopy.machine import Fix44Machine
from whisperer_sim.dropcopy.trade_reports import add_2025_fields, trade_capture_report
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.fix44 import BEGIN_STRING, drop_copy_schema
from whisperer_sim.messages.message import Message
from whisperer_sim.server.acceptor import Acceptor
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.session.base_machine import BaseMachine
from whisperer_sim.store.store import SessionStore
from whisperer_sim.venue.commands import Command
from whisperer_sim.venue.port import Filled
from whisperer_sim.wire.codec import Codec
from whisperer_sim.wire.fix.codec import FixCodec

_NOBODY = SessionKey("", "", DROP_COPY_SERVER)
"""Holds the fills made before any client is known, for the first that comes."""
_ENROLLED = "enrolled"
_TRADE_NUMBER = "trade_number"


class DropCopy(Acceptor):
    persisted = frozenset({"TradeCaptureReport", "Reject", "BusinessMessageReject"})
    numbers_while_away = False  # a report with no number yet survives a sequence reset (DC-3)
    skips_garbled = True
    stamp_length = len("YYYYMMDD-HH:MM:SS.sss")  # FIX 4.4 has nothing finer

    def __init__(self, gateway: Gateway) -> None:
        """Call inside a turn."""
        self._layout, self._store = gateway.config.switches.layout, gateway.store
        super().__init__(FixCodec(drop_copy_schema(self._layout), begin_string=BEGIN_STRING, rejects=True))
        self._clock, self._run = gateway.clock, gateway.store.run
        self._sessions, self._venues = gateway.sessions, gateway.venues
        self._venue = next((venue.name for venue in gateway.config.venues), "clob")
        self._ids = itertools.count(1)
        self._backlog = gateway.store.session(_NOBODY)
        known = [SessionKey(*name) for name in gateway.store.names() if name[2] == DROP_COPY_SERVER]
        sessions = (gateway.sessions.open(key, self) for key in known if key != _NOBODY)
        self._enrolled = {session.key: session for session in sessions if session.store.has_flag(_ENROLLED)}
        gateway.venues.on_fill.append(self._report)

    def _next_id(self) -> str:
        return f"TR-{self._clock.wall // 10**9:x}-{self._run}-{next(self._ids)}"

    def _report(self, fill: Filled) -> None:
        report = trade_capture_report(fill, self._next_id(), self._clock.stamp)
        if self._layout == "2025":
            number = (self._store.counter(_TRADE_NUMBER) or 0) + 1
            self._store.set_counter(_TRADE_NUMBER, number)
            add_2025_fields(report, fill, number)
        for session in self._enrolled.values():
            session.deliver(report)
        if not self._enrolled:
            self._backlog.hold(report.name, self.canonical.stored_form(report))

    def codec_for(self, start: bytes) -> Codec:
        return self.canonical

    def identify(self, logon: Message) -> SessionKey:
        key = SessionKey(logon["SenderCompID"], "", DROP_COPY_SERVER)
        self._sessions.accounts.authenticate(key, logon)
        return key

    def machine(self, store: SessionStore) -> BaseMachine:
        return Fix44Machine(store, lambda: self._clock.wall)

    def established(self, key: SessionKey) -> None:
        """Only an accepted Logon makes a client known, so that a refused one takes nobody's reports."""
        self._enrol(key)

    def _enrol(self, key: SessionKey) -> None:
        if key not in self._enrolled:
            session = self._enrolled[key] = self._sessions[key]
            session.store.set_flag(_ENROLLED, True)
            session.take_over_backlog(self._backlog)

    def forget(self) -> None:
        while self._enrolled:
            self._enrolled.popitem()[1].store.set_flag(_ENROLLED, False)

    def command(self, key: SessionKey, command: Command) -> None:
        if command.words not in (("trade",), ("price",)):
            raise InputError("On the drop-copy server, a scenario has `venue trade` and `venue price` only.")
        self._enrol(key)
        self._venues.apply(self._venues.market.run(SessionKey(key.user, self._venue, "DropCopy"), command))

    def replay_trades(self, key: SessionKey) -> int:
        session, count = self._sessions[key], 0
        store = session.store
        runs = (run for run in store.sent.replay(1, store.next_out - 1, now=0) if isinstance(run, list))
        for _, name, _, body in itertools.chain.from_iterable(runs):
            if name == "TradeCaptureReport":
                fields = self.canonical.decode_body(name, body).fields
                if fields["PreviouslyReported"] == "N":
                    fields |= {"TradeReportID": self._next_id(), "PreviouslyReported": "Y"}
                    session.deliver(Message(name, fields, {"PossResend": "Y"}))
                    count += 1
        return count
