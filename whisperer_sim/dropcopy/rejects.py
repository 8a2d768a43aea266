"""Finds what FIX 4.4 rejects a message for, and words the Reject (DC-1)."""

import attrs

from whisperer_sim.messages.fix44 import MSG_TYPES, TAGS, drop_copy_schema
from whisperer_sim.messages.fixt import HEADER
from whisperer_sim.messages.message import Flaw, Message, RejectReason
from whisperer_sim.messages.schema import Field, Kind
from whisperer_sim.messages.timestamps import is_real_time, parse_timestamp
from whisperer_sim.messages.validation import first_flaw, quoted
from whisperer_sim.session.actions import Action, Object
from whisperer_sim.session.error_reports import describe

_MOST_SKEW = 120
"""In seconds, as the standard's test cases suggest."""
_UNSUPPORTED_MESSAGE_TYPE = "3"  # BusinessRejectReason(380)
_ROUTES = [(f"OnBehalfOf{part}ID", f"DeliverTo{part}ID") for part in ("Comp", "Sub", "Location")]


@attrs.frozen
class Problem:
    tag: int | str
    reason: RejectReason
    text: str
    rule: str = "DC-1"

    @property
    def ends_session(self) -> bool:
        return self.reason in (RejectReason.COMP_ID, RejectReason.SENDING_TIME)


def header_problem(message: Message) -> Problem | None:
    return next((_problem(message, flaw) for flaw in message.flaws if flaw.field in HEADER), None)


def body_problem(message: Message) -> Problem | None:
    flaw = first_flaw(drop_copy_schema().messages[message.name], message)
    return _problem(message, flaw) if flaw else None


def _problem(message: Message, flaw: Flaw) -> Problem:
    if flaw.reason is RejectReason.TAG_NOT_IN_MESSAGE:
        if flaw.field[0] != "0" and int(flaw.field) in TAGS:
            return Problem(flaw.field, flaw.reason, flaw.text)
        return Problem(int(flaw.field), RejectReason.INVALID_TAG, f"FIX 4.4 has no tag {flaw.field}")
    member = HEADER.get(flaw.field) or drop_copy_schema().messages[message.name].find(flaw.field)
    assert member is not None
    if flaw.reason is not None:
        reason = flaw.reason
    elif flaw.kind == "missing":
        reason = RejectReason.REQUIRED_TAG_MISSING
    elif message.get(flaw.field) == "":
        reason = RejectReason.NO_VALUE
    elif isinstance(member, Field) and member.kind is not Kind.STRING and not member.values:
        reason = RejectReason.WRONG_FORMAT
    else:
        reason = RejectReason.VALUE_OUT_OF_RANGE
    return Problem(member.tag, reason, flaw.text)


def comp_id_problem(message: Message, logon: Message) -> Problem | None:
    """One that is missing or empty is a flaw of the header, and no other party's."""
    for name in ("SenderCompID", "TargetCompID"):
        if message[name] not in ("", logon[name]):
            text = f"{HEADER[name].label} must be the Logon's {quoted(logon[name])}"
            return Problem(
                HEADER[name].tag, RejectReason.COMP_ID, f"{text}, received {quoted(message[name])}"
            )
    return None


def clock_problem(message: Message, wall: int, *, held_up: bool) -> Problem | None:
    """`held_up` says that the server itself may have kept the message waiting."""
    sent = parse_timestamp(message["SendingTime"])
    skew = 0 if sent is None else (sent - wall) / 1e9
    if (skew <= _MOST_SKEW and (held_up or skew >= -_MOST_SKEW)) or is_real_time(message["SendingTime"]):
        return None
    text = f"SendingTime(52) is {abs(skew):.0f} s {'ahead of' if skew > 0 else 'behind'} UTC"
    return Problem(52, RejectReason.SENDING_TIME, f"{text}, and may be {_MOST_SKEW} s off at most", "WIRE-3")


def resend_problem(message: Message) -> Problem | None:
    """A gap fill was never sent before, and engines differ on what its OrigSendingTime should be."""
    if not message.poss_dup or message.name == "SequenceResetGapFill":
        return None
    if "OrigSendingTime" not in message:
        return Problem(122, RejectReason.REQUIRED_TAG_MISSING, "PossDupFlag(43)=Y needs OrigSendingTime(122)")
    first, again = (parse_timestamp(message[name]) for name in ("OrigSendingTime", "SendingTime"))
    if first is not None and again is not None and first > again:
        return Problem(122, RejectReason.SENDING_TIME, "OrigSendingTime(122) is later than SendingTime(52)")
    return None


def reject(message: Message, problem: Problem) -> list[Action]:
    fields = {"RefTagID": str(problem.tag), "SessionRejectReason": problem.reason.value}
    return _refusal("Reject", fields, message, problem.text, problem.rule)


def refuse_application_message(message: Message) -> list[Action]:
    msg_type = message["MsgType"]
    if msg_type not in MSG_TYPES and not msg_type.startswith("U"):
        return reject(message, Problem(35, RejectReason.INVALID_MSG_TYPE, "FIX 4.4 has no such message"))
    fields = {"BusinessRejectReason": _UNSUPPORTED_MESSAGE_TYPE}
    why = "the drop-copy server takes no application messages"
    return _refusal("BusinessMessageReject", fields, message, why, "DC-1")


def _refusal(name: str, fields: dict[str, str], message: Message, why: str, rule: str) -> list[Action]:
    text = f"{describe(message)} rejected: {why}."
    fields |= {"RefSeqNum": str(message.seq), "Text": text}
    if message["MsgType"]:
        fields["RefMsgType"] = message["MsgType"]
    # The answer to a message that came through a hub goes back the same way.
    turned = (*_ROUTES, *(pair[::-1] for pair in _ROUTES))
    header = {back: message.header[there] for there, back in turned if there in message.header}
    return [Object(rule, text, "rejected"), Message(name, fields, header)]
