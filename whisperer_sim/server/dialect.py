"""What differs between the gateway's ports: who logs on, by which wire, under which session protocol."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import UNKNOWN, Message
from whisperer_sim.messages.persistence import GATEWAY_PERSISTS
from whisperer_sim.messages.validation import first_flaw, quoted
from whisperer_sim.session.accounts import Refused, session_of
from whisperer_sim.session.base_machine import BaseMachine
from whisperer_sim.session.error_reports import CAUSE_OF_FLAW, Cause
from whisperer_sim.session.machine import Machine
from whisperer_sim.venue.commands import Command
from whisperer_sim.wire.codec import Codec
from whisperer_sim.wire.fix.codec import FixCodec, standin_fix

if TYPE_CHECKING:
    from whisperer_sim.server.gateway import Gateway
    from whisperer_sim.server.session import Session


class Dialect(Protocol):
    canonical: FixCodec
    """The codec in whose tags the store keeps bodies."""
    persisted: frozenset[str]
    expires: frozenset[str]
    """Those of them that stay resendable for only three heartbeat intervals once delivered."""
    numbers_while_away: bool
    """Whether a persisted message for an absent client takes a number at once, or waits for the logon."""
    skips_garbled: bool
    """Whether a logged-on client's unparseable message is passed over, as standard FIX has it."""
    stamp_length: int
    """How many characters the gateway's timestamps have, and so how many fractional digits."""

    def codec_for(self, start: bytes) -> Codec | None:
        """The wire that a connection's first bytes pick. None until there are enough of them."""

    def identify(self, logon: Message) -> SessionKey:
        """Raises `Refused`."""

    def machine(self, session: Session) -> BaseMachine: ...

    def forward(self, session: Session, message: Message) -> None:
        """Act on an application message."""

    def established(self, session: Session) -> None: ...

    def logging_out(self, session: Session) -> None: ...

    def disconnected(self, session: Session) -> None: ...

    def command(self, session: Session, command: Command) -> None:
        """Carry out a `venue ...` statement. Raises `InputError`."""

    def replay_trades(self, session: Session) -> None:
        """An operator's replay (DC-4). Raises `InputError`."""


class Whisperer:
    persisted = GATEWAY_PERSISTS
    numbers_while_away = True
    skips_garbled = False
    stamp_length = len("YYYYMMDD-HH:MM:SS.sssssssss")

    def __init__(self, gateway: Gateway) -> None:
        self.canonical = standin_fix()
        self._gateway = gateway
        self._switches = gateway.config.switches
        self._venues = gateway.venues
        self.expires = self.persisted if self._switches.resendable == "three-heartbeats" else frozenset()

    def codec_for(self, start: bytes) -> Codec | None:
        fix = self._gateway.wires.fix
        is_fix = fix.recognises(start)
        if is_fix is not False:
            return fix if is_fix else None
        sbe = self._gateway.wires.sbe()
        # With neither marker, text is most likely broken FIX, and anything else broken SBE.
        is_sbe = sbe.recognises(start)
        if is_sbe is None:
            return None
        return sbe if is_sbe or b"\0" in start else fix

    def identify(self, logon: Message) -> SessionKey:
        key = session_of(logon, self._switches)
        self._gateway.accounts.authenticate(key, logon)
        market = self._venues.market
        if not market.knows(key.venue):
            raise Refused("LOGON-2", f"unknown venue {quoted(key.venue)}")
        if not market.offers(key):
            raise Refused("LOGON-2", f"venue {quoted(key.venue)} has no {key.type} session")
        if not self._gateway.week.is_open:
            raise Refused("SESSION-2", "the trading week is over")
        return key

    def machine(self, session: Session) -> BaseMachine:
        return Machine(session.store, self._switches)

    def forward(self, session: Session, message: Message) -> None:
        key, name, market = session.key, message.name, self._venues.market
        if name == UNKNOWN:
            session.refuse(Cause.NOT_ALLOWED, message, "there is no such message type")
        elif not market.accepts(key, name):
            reason = f"a client may not send it on the {key.type} session of venue {quoted(key.venue)}"
            session.refuse(Cause.NOT_ALLOWED, message, reason)
        elif name != "UserRequest" and (state := market.state(key)) != "logged on":
            advice = "wait for the UserNotification" if state == "logging on" else "send a UserRequest"
            session.refuse(Cause.VENUE_LOGGED_OFF, message, f"the venue is not logged on; {advice}")
        elif flaw := first_flaw(self.canonical.schema.messages[name], message):
            session.refuse(CAUSE_OF_FLAW[flaw.kind], message, flaw.text)
        elif refused := self._venues.apply(market.receive(key, message)):
            session.refuse(refused.cause, message, refused.reason)

    def established(self, session: Session) -> None:
        self._venues.apply(self._venues.market.established(session.key))

    def logging_out(self, session: Session) -> None:
        self._venues.apply(self._venues.market.log_off(session.key), at_once=session)

    def disconnected(self, session: Session) -> None:
        self._venues.apply(self._venues.market.disconnected(session.key))

    def command(self, session: Session, command: Command) -> None:
        self._venues.apply(self._venues.market.run(session.key, command))

    def replay_trades(self, session: Session) -> None:
        raise InputError("Only the drop-copy server has an operator's replay.")
