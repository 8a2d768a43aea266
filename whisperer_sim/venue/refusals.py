"""The ways of saying no: to an invalid message, to a valid one, and to a scenario's statement."""

from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.validation import quoted
from whisperer_sim.session.error_reports import Cause

USED_BEFORE = "ClOrdID(11) has been used before"
TOO_LATE = "The order was not answered in time"


class NotReady(InputError):
    """A sound statement that needs something from the client first, such as an open order."""


class Refused(Exception):
    """Becomes an ErrorReport or a BusinessMessageReject. Raised before anything has changed."""

    def __init__(self, cause: Cause, reason: str) -> None:
        super().__init__(reason)
        self.cause = cause
        self.reason = reason


class Declined(Exception):
    """Becomes the rejection that belongs to the request, with the reason code that fits it."""

    def __init__(self, text: str, *, order: str = "99", quote: str = "99") -> None:
        super().__init__(text)
        self.text = text
        self.order_reason = order
        self.quote_reason = quote


def missing(label: str, when: str) -> Refused:
    return Refused(Cause.MISSING_FIELD, f"{label} is required {when}")


def bad_value(label: str, wanted: str, received: str, rule: str = "") -> Refused:
    reason = f"{label} must {wanted}, received {quoted(received)}"
    return Refused(Cause.BAD_VALUE, f"{reason} ({rule})" if rule else reason)


def is_resend(message: Message) -> bool:
    return message.poss_dup or message.header.get("PossResend") == "Y"
