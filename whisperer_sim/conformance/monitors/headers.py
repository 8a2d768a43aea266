"""The client's clock (WIRE-3) and its CompIDs (SESSION-1)."""

from whisperer_sim.conformance.monitors.base import Monitor, SessionView
from whisperer_sim.journal import events
from whisperer_sim.messages.timestamps import is_real_time, parse_timestamp
from whisperer_sim.messages.validation import quoted
from whisperer_sim.session.error_reports import describe

_MOST_SKEW = 30.0
_ZONE_STEP = 900  # every time zone is a whole number of quarter hours from UTC
_NEAREST_ZONE, _FARTHEST_ZONE = 1800, 14 * 3600
_ZONE_TOLERANCE = 120  # a clock in local time may be skewed as well
_TO_THE_MINUTE = len("20260101-00:00")


def _zone_offset(seconds: float) -> int | None:
    """The offset of the time zone that would explain a time this far from UTC."""
    offset = round(seconds / _ZONE_STEP) * _ZONE_STEP
    fits = _NEAREST_ZONE <= abs(offset) <= _FARTHEST_ZONE and abs(seconds - offset) <= _ZONE_TOLERANCE
    return offset if fits else None


def _seconds_after(stamp: str, nanoseconds: int) -> float:
    """Zero for a text that is no timestamp, which the gateway itself objects to."""
    parsed = parse_timestamp(stamp)
    return 0.0 if parsed is None else (parsed - nanoseconds) / 1e9


class Headers(Monitor):
    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._reported: set[str] = set()
        self._sending_minute = self._transact_minute = "-"
        """Of the times last judged. They spare the order path from parsing every timestamp."""
        self._first_logon: tuple[int, int] | None = None
        """Its number and SendingTime. No later number was first sent before it."""

    def logon(self, event: events.Received) -> None:
        self._reported.clear()
        self._note_first_logon()
        self._check_times(event)

    def other(self, event: events.Event) -> None:
        if type(event) is events.NumbersReset:
            self._first_logon = None

    def _note_first_logon(self) -> None:
        logon = self.view.logon
        if self._first_logon is None:
            self._first_logon = logon.seq, parse_timestamp(logon.get("SendingTime", "")) or 0

    def received(self, event: events.Received) -> None:
        view, message, minute = self.view, event.message, self._transact_minute
        header = message.header
        if (
            message.name == "Heartbeat"
            or "OrigSendingTime" in header
            or not header.get("SendingTime", "").startswith(self._sending_minute)
            or not message.fields.get("TransactTime", minute).startswith(minute)
        ):
            self._check_times(event)
        if view.is_fix44 or event.wire != "fix":  # SBE names the session only in the Logon
            return
        named = view.logon.header
        if (
            header["SenderCompID"] == named["SenderCompID"]
            and header["TargetCompID"] == named["TargetCompID"]
        ):
            return
        for name, tag in (("SenderCompID", 49), ("TargetCompID", 56)):
            if (seen := header[name]) != (wanted := named[name]):
                text = f"{name}({tag}): expected the Logon's {quoted(wanted)}, received {quoted(seen)}"
                view.find("SESSION-1", f"{describe(message)}: {text}", event)

    def _check_times(self, event: events.Received) -> None:
        message = event.message
        sent = message.header.get("SendingTime", "")
        skew = _seconds_after(sent, event.wall)
        self._sending_minute = sent[:_TO_THE_MINUTE] or "-"
        if (offset := _zone_offset(skew)) and not is_real_time(sent):
            self._report_zone("SendingTime(52)", offset, event)
        elif abs(skew) > _MOST_SKEW and event.time > self.view.deaf_until + _MOST_SKEW:
            text = f"SendingTime(52) is {abs(skew):.0f} s {'ahead of' if skew > 0 else 'behind'} UTC"
            self._report("skew", text, event, warn=True)
        first_sent = message.header.get("OrigSendingTime")
        if first_sent and "SendingTime(52)" not in self._reported:
            self._check_first_sent(first_sent, parse_timestamp(sent) or 0, event)
        transacted = "" if message.poss_dup else message.fields.get("TransactTime", "")
        self._transact_minute = transacted[:_TO_THE_MINUTE] or self._transact_minute
        if (offset := _zone_offset(_seconds_after(transacted, event.wall))) and not is_real_time(transacted):
            self._report_zone("TransactTime(60)", offset, event)

    def _check_first_sent(self, first_sent: str, now: int, event: events.Received) -> None:
        """A message may truly be an hour old, so only a time at which it cannot have been sent is judged."""
        self._note_first_logon()
        assert self._first_logon is not None
        first_seq, began = self._first_logon
        outside = _seconds_after(first_sent, now)
        if outside <= 0:
            is_dated = event.message.seq >= first_seq and not is_real_time(first_sent)
            outside = min(0, _seconds_after(first_sent, began)) if is_dated else 0
        if _NEAREST_ZONE - _ZONE_TOLERANCE <= abs(outside) <= _FARTHEST_ZONE + _ZONE_TOLERANCE:
            when = "after its SendingTime(52)" if outside > 0 else "before the client's first Logon"
            text = f"OrigSendingTime(122) is {abs(outside) / 60:.0f} minutes {when}"
            self._report("OrigSendingTime(122)", f"{text}: expected UTC, not local time", event)

    def _report_zone(self, field: str, offset: int, event: events.Received) -> None:
        hours, minutes = divmod(abs(offset) // 60, 60)
        zone = f"UTC{'+' if offset > 0 else '-'}{hours:02d}:{minutes:02d}"
        self._report(field, f"{field}: expected UTC, received local time ({zone})", event)

    def _report(self, subject: str, text: str, event: events.Received, *, warn: bool = False) -> None:
        if subject not in self._reported:
            self._reported.add(subject)
            self.view.find("WIRE-3", f"{describe(event.message)}: {text}", event, warn=warn)
