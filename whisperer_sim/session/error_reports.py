"""The one place where a cause becomes an ErrorReport or a BusinessMessageReject (ERROR-1, ERROR-2)."""

import enum
import json
import re

from whisperer_sim.config.profiles import Switches
from whisperer_sim.messages.message import UNKNOWN, Message
from whisperer_sim.messages.persistence import SESSION_MESSAGES
from whisperer_sim.messages.validation import fits, quoted
from whisperer_sim.session.actions import Object


class Cause(enum.Enum):
    """Why the gateway complains: the Subject, the rule, and BusinessRejectReason where ERROR-2 applies."""

    NOT_ALLOWED = ("MFAPIMessageRejected", "ERROR-1", "3")
    MISSING_FIELD = ("MFAPIValidationError", "ERROR-1", "5")
    BAD_VALUE = ("MFAPIValidationError", "ERROR-1", "0")
    BAD_GROUP = ("MFAPIValidationError", "WIRE-7", "0")
    NOT_IN_PROTOCOL = ("MFAPIMessageRejected", "WIRE-6", None)
    NOT_SYNCHRONISED = ("MFAPIMessageRejected", "SYNC-5", None)
    LOGGING_OUT = ("MFAPIMessageRejected", "LOGOUT-3", None)
    VENUE_LOGGED_OFF = ("MFAPIMessageRejected", "VENUE-2", None)
    VENUE_LOGGED_ON = ("MFAPIMessageRejected", "VENUE-4", None)
    VENUE_TAKEN = ("MFAPIMessageRejected", "VENUE-5", None)
    UNTRANSLATABLE = ("MFAPITranslationFailure", "ERROR-1", None)
    SLOW_READER = ("MFAPIForcedDisconnect", "ERROR-1", None)
    VENUE_LOGON_FAILED = ("VenueLogonError", "VENUE-3", None)
    VENUE_GAP = ("VenueSeqNumError", "ERROR-1", None)
    VENUE_REJECT = ("VenueMessageRejected", "ERROR-2", "0")
    VENUE_UNEXPECTED = ("VenueMessageUnexpected", "ERROR-1", None)

    def __init__(self, subject: str, rule: str, reject_reason: str | None) -> None:
        self.subject = subject
        self.rule = rule
        self.reject_reason = reject_reason


CAUSE_OF_FLAW = {"missing": Cause.MISSING_FIELD, "value": Cause.BAD_VALUE, "group": Cause.BAD_GROUP}

_RULE = re.compile(r"\(([A-Z]+-\d)\)$")

_REFERENCES = {
    "MarketDataRequest": "MDReqID",
    **dict.fromkeys(("QuoteRequest", "QuoteResponse"), "QuoteReqID"),
    **dict.fromkeys(("Quote", "MassQuote", "QuoteCancel"), "QuoteID"),
    **dict.fromkeys(
        ("NewOrderMultileg", "OrderCancelReplaceRequest", "OrderCancelRequest", "ExecutionAck"), "ClOrdID"
    ),
    "ExecutionReport": "ExecID",
}


def describe(message: Message) -> str:
    """Names a client's message, so that its sender can find it."""
    msg_type = message.header.get("MsgType", "")
    name = f"MsgType {quoted(msg_type, 8)}" if message.name == UNKNOWN else f"{message.name} (35={msg_type})"
    return f"{name} with MsgSeqNum {message.seq}"


def error_report(cause: Cause, text: str) -> Message:
    return Message("ErrorReport", {"Subject": cause.subject, "Text": text})


def untranslatable(name: str, why: Exception) -> Message:
    """Stands in for a message that the client's wire cannot carry."""
    return error_report(Cause.UNTRANSLATABLE, f"{name} could not be translated: {why}.")


def refusal(cause: Cause, offender: Message, reason: str, switches: Switches) -> tuple[Object, Message]:
    """The record of a client's message that is not acted on, and the answer to it.

    A reason that ends with a rule's id in brackets is put down to that rule.
    """
    text = f"{describe(offender)} rejected: {reason}."
    named = _RULE.search(reason)
    objection = Object(named[1] if named else cause.rule, text, "rejected")
    if switches.invalid_message == "error-report" or offender.name in SESSION_MESSAGES:
        return objection, error_report(cause, text)
    return objection, business_reject(cause, offender, text)


def business_reject(cause: Cause, offender: Message, text: str) -> Message:
    if cause.reject_reason is None:
        return error_report(cause, text)
    fields = {
        "RefSeqNum": str(offender.seq),
        "RefMsgType": offender.header["MsgType"] if fits(8, offender.header["MsgType"]) else "?",
        "BusinessRejectReason": cause.reject_reason,
        "Text": json.dumps({"Subject": cause.subject, "Text": text}),
    }
    reference = offender.fields.get(_REFERENCES.get(offender.name, ""), "")
    if fits(64, reference):  # it may be the very thing that was invalid
        fields["BusinessRejectRefID"] = reference
    return Message("BusinessMessageReject", fields)
