"""The Whisperer port: its wires, who may log on, the way to the venues, and the trading week."""

from whisperer_sim.config.identity import SESSION_TYPES, SessionKey
from whisperer_sim.config.settings import Config
from whisperer_sim.messages.message import UNKNOWN, Message
from whisperer_sim.messages.persistence import GATEWAY_PERSISTS
from whisperer_sim.messages.validation import first_flaw, quoted
from whisperer_sim.server.acceptor import Acceptor
from whisperer_sim.server.clock import Alarm
from whisperer_sim.server.session import Sessions
from whisperer_sim.server.turn import Turn
from whisperer_sim.server.venues import Venues
from whisperer_sim.session.accounts import Refused, session_of
from whisperer_sim.session.base_machine import BaseMachine
from whisperer_sim.session.error_reports import CAUSE_OF_FLAW, Cause
from whisperer_sim.session.machine import Machine
from whisperer_sim.store.store import SessionStore, Store
from whisperer_sim.venue.commands import Command
from whisperer_sim.venue.port import Refuse
from whisperer_sim.wire.catalogue import Wires
from whisperer_sim.wire.codec import Codec
from whisperer_sim.wire.fix.codec import FixCodec

_RECHECK_WEEK = 60.0  # the wall clock can jump, as when a laptop sleeps


def _stored_form(wires: Wires, store: Store) -> FixCodec:
    """The wire's own codec replays bodies unparsed. One that 2025 may have written needs another."""
    if wires.layout == "2025":
        store.set_counter("layout", 2025)
    elif store.counter("layout"):
        return FixCodec(wires.canonical.schema)
    return wires.canonical


class Whisperer(Acceptor):
    persisted = GATEWAY_PERSISTS
    numbers_while_away = True
    skips_garbled = False
    stamp_length = len("YYYYMMDD-HH:MM:SS.sssssssss")

    def __init__(self, turn: Turn, config: Config, wires: Wires, sessions: Sessions, venues: Venues) -> None:
        super().__init__(_stored_form(wires, turn.store))
        self._clock, self._store = turn.clock, turn.store
        self._switches, self._schedule = config.switches, config.schedule
        self._wires = wires
        self._sessions = sessions
        self._venues = venues
        self._week_alarm = Alarm(turn.alarms, self.check_week)
        self._week_start = 0
        if self._switches.resendable == "three-heartbeats":
            self.expires = self.persisted

    def codec_for(self, start: bytes) -> Codec | None:
        fix = self._wires.fix
        is_fix = fix.recognises(start)
        if is_fix is not False:
            return fix if is_fix else None
        sbe = self._wires.sbe()
        # With neither marker, text is most likely broken FIX, and anything else broken SBE.
        is_sbe = sbe.recognises(start)
        if is_sbe is None:
            return None
        return sbe if is_sbe or b"\0" in start else fix

    def identify(self, logon: Message) -> SessionKey:
        key = session_of(logon, self._switches)
        self._sessions.accounts.authenticate(key, logon)
        market = self._venues.market
        if not market.knows(key.venue):
            raise Refused("LOGON-2", f"unknown venue {quoted(key.venue)}")
        if not market.offers(key):
            raise Refused("LOGON-2", f"venue {quoted(key.venue)} has no {key.type} session")
        if self._clock.wall < self._week_start:
            raise Refused("SESSION-2", "the trading week is over")
        return key

    def machine(self, store: SessionStore) -> BaseMachine:
        return Machine(store, self._switches)

    def forward(self, key: SessionKey, message: Message) -> Refuse | None:
        name, market = message.name, self._venues.market
        if name == UNKNOWN:
            return Refuse(Cause.NOT_ALLOWED, "there is no such message type")
        if not market.accepts(key, name):
            reason = f"a client may not send it on the {key.type} session of venue {quoted(key.venue)}"
            return Refuse(Cause.NOT_ALLOWED, reason)
        if name != "UserRequest" and (state := market.state(key)) != "logged on":
            advice = "wait for the UserNotification" if state == "logging on" else "send a UserRequest"
            return Refuse(Cause.VENUE_LOGGED_OFF, f"the venue is not logged on; {advice}")
        if flaw := first_flaw(self.canonical.schema.messages[name], message):
            return Refuse(CAUSE_OF_FLAW[flaw.kind], flaw.text)
        return self._venues.apply(market.receive(key, message))

    def established(self, key: SessionKey) -> None:
        self._venues.apply(self._venues.market.established(key))

    def logging_out(self, key: SessionKey) -> None:
        self._venues.apply(self._venues.market.log_off(key), at_once=self._sessions.get(key))

    def disconnected(self, key: SessionKey) -> None:
        self._venues.apply(self._venues.market.disconnected(key))

    def command(self, key: SessionKey, command: Command) -> None:
        self._venues.apply(self._venues.market.run(key, command))

    def check_week(self) -> None:
        """The store remembers its week, so that a week also ends while we are down (SESSION-2)."""
        if self._schedule is None:
            return
        clock, store = self._clock, self._store
        self._week_start, end = self._schedule.week_at(clock.wall)
        stored_end = store.counter("week_end")
        if stored_end is not None and stored_end <= clock.wall:
            self._venues.apply(self._venues.market.end_week())
            for name in store.names():
                if name[2] in SESSION_TYPES:
                    self._sessions.open(SessionKey(*name), self).end_week()
        if stored_end != end:
            store.set_counter("week_end", end)
        self._week_alarm.set(clock.now + min(_RECHECK_WEEK, max(0.001, (end - clock.wall) / 1e9)))
