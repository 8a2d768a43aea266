"""The FIX 4.4 drop-copy server (DC-1 to DC-4), as a dialect of the gateway."""

import itertools

from whisperer_sim.config.identity import DROP_COPY_SERVER, SessionKey
from whisperer_sim.dropcopy.machine import Fix44Machine
from whisperer_sim.dropcopy.trade_reports import trade_capture_report
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.fix44 import BEGIN_STRING, drop_copy_schema
from whisperer_sim.messages.message import Message
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.session import Session
from whisperer_sim.session.base_machine import BaseMachine
from whisperer_sim.venue.commands import Command
from whisperer_sim.venue.port import Filled
from whisperer_sim.wire.codec import Codec
from whisperer_sim.wire.fix.codec import FixCodec

_NOBODY = SessionKey("", "", DROP_COPY_SERVER)
"""Holds the fills made before any client is known, for the first that comes."""
_ENROLLED = "enrolled"


class DropCopy:
    persisted = frozenset({"TradeCaptureReport", "Reject", "BusinessMessageReject"})
    expires: frozenset[str] = frozenset()
    numbers_while_away = False  # a report with no number yet survives a sequence reset (DC-3)
    skips_garbled = True
    stamp_length = len("YYYYMMDD-HH:MM:SS.sss")  # FIX 4.4 has nothing finer

    def __init__(self, gateway: Gateway) -> None:
        """Call inside a turn."""
        self.canonical = FixCodec(drop_copy_schema(), begin_string=BEGIN_STRING, rejects=True)
        self._gateway = gateway
        self._ids = itertools.count(1)
        self._backlog = gateway.store.session(_NOBODY)
        known = [SessionKey(*name) for name in gateway.store.names() if name[2] == DROP_COPY_SERVER]
        sessions = (gateway.session(key, self) for key in known if key != _NOBODY)
        self._sessions = {session.key: session for session in sessions if session.store.has_flag(_ENROLLED)}
        gateway.venues.on_fill.append(self._report)

    def _next_id(self) -> str:
        return f"TR-{self._gateway.clock.wall // 10**9:x}-{self._gateway.store.run}-{next(self._ids)}"

    def _report(self, fill: Filled) -> None:
        report = trade_capture_report(fill, self._next_id(), self._gateway.clock.stamp)
        for session in self._sessions.values():
            session.deliver(report)
        if not self._sessions:
            self._backlog.hold(report.name, self.canonical.encode_body(report))

    def codec_for(self, start: bytes) -> Codec:
        return self.canonical

    def identify(self, logon: Message) -> SessionKey:
        key = SessionKey(logon["SenderCompID"], "", DROP_COPY_SERVER)
        self._gateway.accounts.authenticate(key, logon)
        return key

    def machine(self, session: Session) -> BaseMachine:
        return Fix44Machine(session.store, lambda: self._gateway.clock.wall)

    def established(self, session: Session) -> None:
        """Only an accepted Logon makes a client known, so that a refused one takes nobody's reports."""
        self._enrol(session)

    def _enrol(self, session: Session) -> None:
        if session.key not in self._sessions:
            self._sessions[session.key] = session
            session.store.set_flag(_ENROLLED, True)
            session.backlog.take_over(self._backlog)

    def command(self, session: Session, command: Command) -> None:
        if command.words not in (("trade",), ("price",)):
            raise InputError("On the drop-copy server, a scenario has `venue trade` and `venue price` only.")
        self._enrol(session)
        venues = self._gateway.venues
        name = next((venue.name for venue in self._gateway.config.venues), "clob")
        venues.apply(venues.market.run(SessionKey(session.key.user, name, "DropCopy"), command))

    def replay_trades(self, session: Session) -> None:
        store = session.store
        runs = (run for run in store.replay(1, store.next_out - 1, now=0) if not isinstance(run, range))
        for _, name, _, body in itertools.chain.from_iterable(runs):
            if name == "TradeCaptureReport":
                fields = self.canonical.decode_body(name, body).fields
                if fields["PreviouslyReported"] == "N":
                    fields |= {"TradeReportID": self._next_id(), "PreviouslyReported": "Y"}
                    session.deliver(Message(name, fields, {"PossResend": "Y"}))

    def forward(self, session: Session, message: Message) -> None:
        raise AssertionError("the FIX 4.4 machine forwards nothing")

    def logging_out(self, session: Session) -> None:
        """No venue stands behind this session."""

    disconnected = logging_out
