"""Keeps passwords out of the journal."""

from whisperer_sim.messages.message import MASK, SECRETS, UNKNOWN, Message
from whisperer_sim.wire.codec import Codec

_CARRIERS = frozenset({"Logon", "UserRequest", UNKNOWN})


def has_secrets(message: Message) -> bool:
    """A password may also stand where it does not belong, as an unknown tag."""
    return message.name in _CARRIERS or bool(message.flaws)


def masked(message: Message, codec: Codec) -> Message:
    fields = {name: MASK if name in SECRETS else value for name, value in message.fields.items()}
    return Message(message.name, fields, message.header, codec.mask(message.raw), message.flaws)
