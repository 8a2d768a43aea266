"""What differs between the gateway's ports: who logs on, by which wire, under which session protocol."""

import abc

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Message
from whisperer_sim.server.transport.listener import Port
from whisperer_sim.session.base_machine import BaseMachine
from whisperer_sim.store.store import SessionStore
from whisperer_sim.venue.commands import Command
from whisperer_sim.venue.port import Refuse
from whisperer_sim.wire.codec import Codec
from whisperer_sim.wire.fix.codec import FixCodec


class Acceptor(abc.ABC):
    persisted: frozenset[str]
    expires: frozenset[str] = frozenset()
    """Those of them that stay resendable for only three heartbeat intervals once delivered."""
    numbers_while_away: bool
    """Whether a persisted message for an absent client takes a number at once, or waits for the logon."""
    skips_garbled: bool
    """Whether a logged-on client's unparseable message is passed over, as standard FIX has it."""
    stamp_length: int
    """How many characters the gateway's timestamps have, and so how many fractional digits."""

    def __init__(self, canonical: FixCodec) -> None:
        self.canonical = canonical
        """The codec in whose tags the store keeps bodies."""
        self.port = Port()

    @abc.abstractmethod
    def codec_for(self, start: bytes) -> Codec | None:
        """The wire that a connection's first bytes pick. None until there are enough of them."""

    @abc.abstractmethod
    def identify(self, logon: Message) -> SessionKey:
        """Raises `Refused`."""

    @abc.abstractmethod
    def machine(self, store: SessionStore) -> BaseMachine: ...

    @abc.abstractmethod
    def established(self, key: SessionKey) -> None: ...

    @abc.abstractmethod
    def command(self, key: SessionKey, command: Command) -> None:
        """Carry out a `venue ...` statement. Raises `InputError`."""

    def forward(self, key: SessionKey, message: Message) -> Refuse | None:
        """Act on an application message, or say why not."""
        raise AssertionError("this port's state machine forwards nothing")

    def logging_out(self, key: SessionKey) -> None:
        return

    def disconnected(self, key: SessionKey) -> None:
        return

    def forget(self) -> None:
        """The gateway is being reset, and its sessions go."""
        return

    def replay_trades(self, key: SessionKey) -> int:
        """An operator's replay (DC-4). Returns how many trades it held. Raises `InputError`."""
        raise InputError("Only the drop-copy server has an operator's replay.")
