"""Audits a client's replay: its coverage, its flags, and that each message is what it first was."""

from collections import OrderedDict

from whisperer_sim.conformance.monitors.base import Monitor, SessionView, number
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.persistence import CLIENT_MAY_PERSIST, CLIENT_PERSISTS, SESSION_MESSAGES
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.session.error_reports import describe

_RESENDABLE = CLIENT_PERSISTS | CLIENT_MAY_PERSIST
_MOST_REMEMBERED = 2000
_MOST_SESSION_MESSAGES = 16


def _same_time(first: str, second: str) -> bool:
    """To the precision of the coarser."""
    digits = min(len(first), len(second))
    return first[:digits] == second[:digits]


class Replays(Monitor):
    reads_sent = ("LogonResponse",)

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._originals: OrderedDict[int, Message] = OrderedDict()
        self._session_messages: OrderedDict[int, Message] = OrderedDict()
        self._next: int | None = None
        """The first number that the replay has yet to cover, on a connection that owes one."""

    def logon(self, event: events.Received) -> None:
        self._next = None

    def sent(self, event: events.Sent) -> None:
        if event.name == "LogonResponse" and self._next is None and not self.view.disturbed:
            wanted = number(event.message, "NextExpectedMsgSeqNum")
            if wanted is not None and wanted < self.view.logon.seq:
                self._next = wanted

    def other(self, event: events.Event) -> None:
        if type(event) is events.NumbersReset:
            self._originals.clear()
            self._session_messages.clear()

    def received(self, event: events.Received) -> None:
        message = event.message
        seq = message.seq
        in_replay = self._next is not None and seq <= self.view.logon.seq
        if message.name == "SequenceResetGapFill":
            self._audit_gap_fill(event, in_replay=in_replay)
        elif message.poss_dup or (in_replay and seq < self.view.logon.seq):
            self._audit_resend(event)
        else:
            if self._next is not None:
                self._audit_overshoot(event)
            kept, most = self._originals, _MOST_REMEMBERED
            if message.name in SESSION_MESSAGES:
                kept, most = self._session_messages, _MOST_SESSION_MESSAGES
            kept[seq] = message
            if len(kept) > most:
                kept.popitem(last=False)
            return
        if in_replay:
            self._audit_coverage(event)

    def _audit_overshoot(self, event: events.Received) -> None:
        if (
            self._next is not None
            and self.view.logon.seq < event.message.seq < self._next
            and not self.view.disturbed
        ):
            text = f"the replay's gap fill to {self._next} covers a number that was still to be used"
            self.view.find("SYNC-3", f"{text}: {describe(event.message)} follows it", event)

    def _audit_coverage(self, event: events.Received) -> None:
        message, view = event.message, self.view
        assert self._next is not None
        if message.seq < self._next and not view.disturbed:
            text = (
                f"the replay must cover each number once: expected {self._next}, received {describe(message)}"
            )
            view.find("SYNC-3", text, event)
        self._next = max(self._next, number(message, "NewSeqNo") or message.seq + 1)

    def _audit_flags(self, event: events.Received, rule: str) -> None:
        message = event.message
        if not message.poss_dup:
            self.view.find(
                rule, f"{describe(message)} is part of a replay, but lacks PossDupFlag(43)=Y", event
            )
        elif "OrigSendingTime" not in message.header:
            self.view.find(
                rule, f"{describe(message)} has PossDupFlag(43)=Y, but no OrigSendingTime(122)", event
            )

    def _audit_gap_fill(self, event: events.Received, *, in_replay: bool) -> None:
        message = event.message
        # The 2020 page's gap fill has NewSeqNo and nothing else.
        if (in_replay or message.poss_dup) and self.view.switches.missing_gap_fill_flag != "allow":
            self._audit_flags(event, "WIRE-5")
        first, after = message.seq, number(message, "NewSeqNo") or 0
        for seq, original in self._originals.items():
            if first <= seq < after and original.name in CLIENT_PERSISTS:
                text = f"the gap fill from {first} to {after} passes over {describe(original)}"
                self.view.find("SYNC-2", f"{text}, which must be resent", event)
                return

    def _audit_resend(self, event: events.Received) -> None:
        message, find = event.message, self.view.find
        self._audit_flags(event, "WIRE-5")
        if message.name not in _RESENDABLE and self._next is not None:
            find("SYNC-2", f"{describe(message)} is resent, but is of a kind that must be gap-filled", event)
        first_sent, sent = message.header.get("OrigSendingTime"), message["SendingTime"]
        original = self._originals.get(message.seq) or self._session_messages.get(message.seq)
        if original is None:
            later = first_sent and (parse_timestamp(first_sent) or 0) > (parse_timestamp(sent) or 0)
            if later and not _same_time(first_sent or "", sent):
                find(
                    "WIRE-5",
                    f"{describe(message)}: OrigSendingTime(122) is later than SendingTime(52)",
                    event,
                )
        elif message.name not in _RESENDABLE:
            return
        elif original.name != message.name:
            find("WIRE-5", f"{describe(message)} is resent, but that number was a {original.name}", event)
        elif changed := sorted(
            name for name in {*original.fields, *message.fields} if original.get(name) != message.get(name)
        ):
            find("WIRE-5", f"{describe(message)} is resent with a changed body: {', '.join(changed)}", event)
        elif first_sent and not _same_time(first_sent, original["SendingTime"]):
            text = f"OrigSendingTime(122): expected {original['SendingTime']}, received {first_sent}"
            find("WIRE-5", f"{describe(message)}: {text}", event)
