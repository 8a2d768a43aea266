"""Keeps secrets out of the journal, and so out of all that is written from it."""

from whisperer_sim.messages.message import MASK, UNKNOWN, Fields, Message
from whisperer_sim.messages.secrets import SECRETS, mask_text
from whisperer_sim.wire.codec import Codec

# An engine's Logout or Reject may quote its own Logon.
CARRIERS = frozenset({"Logon", "UserRequest", "Logout", "LogoutResponse", "Reject", UNKNOWN})


def has_secrets(message: Message) -> bool:
    """A password may also stand where it does not belong, as an unknown tag."""
    return message.name in CARRIERS or bool(message.flaws)


def _masked(fields: Fields) -> Fields:
    return {
        name: MASK if name in SECRETS else mask_text(value) if isinstance(value, str) else value
        for name, value in fields.items()
    }


def masked(message: Message, codec: Codec) -> Message:
    raw = codec.mask(message.raw)
    return Message(message.name, _masked(message.fields), _masked(message.header), raw, message.flaws)
