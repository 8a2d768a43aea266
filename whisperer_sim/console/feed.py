"""What the console knows of the gateway. Threads keep it up to date through the control API."""

import heapq
import itertools
import time
from collections import deque
from collections.abc import Callable, Iterator
from datetime import UTC, datetime

import attrs

from whisperer_sim.control import Json
from whisperer_sim.control.remote import Remote, Unreachable
from whisperer_sim.journal.narration import Line, printable
from whisperer_sim.messages.errors import InputError

HEARTBEATS, MARKET_DATA, OTHER_SESSIONS = "heartbeats", "market-data", "other-sessions"
FILTERS = (HEARTBEATS, MARKET_DATA, OTHER_SESSIONS)
_PRICES = ("MarketDataIncrementalRefresh", "Quote", "MassQuote")
_KEPT = 5_000
_LONGEST_DETAIL = 2_000


@attrs.frozen(eq=False)
class Entry:
    """A line of the tape: an event, or (with no `line`) the console's own `text`."""

    order: int
    time: str
    party: str = ""
    session: str | None = None
    line: Line | None = None
    text: str = ""
    style: str = ""


class Feed:
    def __init__(self, remote: Remote) -> None:
        self.remote = remote
        self.changed: Callable[[], None] = lambda: None
        self.hidden = {MARKET_DATA}
        self.chosen: str | None = None
        """The session that statements go to."""
        self.sessions: list[Json] = []
        self.session_count = 0
        self.plays: dict[int, Json] = {}
        """This console's own, while they are unfinished."""
        self.findings = {"fail": 0, "warn": 0}
        self._findings_since = 0
        self.lost = False
        self._objection: str | None = None
        self._order = itertools.count()
        # One queue each, so that what is hidden cannot push the rest off the end.
        self._entries: dict[str, deque[Entry]] = {name: deque(maxlen=_KEPT) for name in ("", *FILTERS[:2])}

    @property
    def session(self) -> Json | None:
        if self.chosen is None:
            return self.sessions[0] if self.session_count == 1 and self.sessions else None
        return next((each for each in self.sessions if each["name"] == self.chosen), None)

    def newest_first(self) -> Iterator[Entry]:
        shown = [list(entries)[::-1] for name, entries in self._entries.items() if name not in self.hidden]
        only = self.chosen if OTHER_SESSIONS in self.hidden else None
        merged = heapq.merge(*shown, key=lambda entry: -entry.order)
        return (entry for entry in merged if only is None or entry.session in (only, None))

    def clear(self) -> None:
        for entries in self._entries.values():
            entries.clear()

    def say(self, text: str, style: str = "") -> None:
        now = f"{datetime.now(UTC):%H:%M:%S.%f}"[:12]
        for line in text.split("\n"):
            self._entries[""].append(Entry(next(self._order), now, text=printable(line), style=style))
        self.changed()

    def _add(self, event: Json) -> None:
        message = event.get("message")
        if event["kind"] == "passed" and event["detail"] == "script":
            return  # `follow` says more
        is_beat = message == "Heartbeat" and "TestReqID" not in event["fields"]
        kind = HEARTBEATS if is_beat else MARKET_DATA if message in _PRICES else ""
        detail = event["detail"][:_LONGEST_DETAIL] + "..." * (len(event["detail"]) > _LONGEST_DETAIL)
        if event["type"] == "finding" and detail == self._objection:
            detail = "as above"
        self._objection = detail if event["type"] == "objection" else None
        line = Line(event["kind"], event["title"], detail)
        entry = Entry(next(self._order), event["time"][11:23], event["party"], event["session"], line)
        self._entries[kind].append(entry)

    def follow_journal(self) -> None:
        since = 0
        while True:
            exclude = ",".join(_PRICES) if MARKET_DATA in self.hidden else None
            try:
                page = self.remote.call("GET", "journal", since=since, wait=1, limit=500, exclude=exclude)
            except InputError:  # it has gone; if it comes back, it has a new journal
                since = 0
                time.sleep(0.5)
                continue
            if page["missed"] and since:
                self.say(f"the tape fell behind and left out {page['missed']:,} events", "remark")
            for event in page["events"]:
                self._add(event)
            since = page["next"]
            self.changed()
            time.sleep(0.2 if page["more"] else 0.03)  # in a flood the sessions need the time more

    def count_findings(self) -> None:
        """Not from the tape, which misses some in a flood, or when the console joins late."""
        if self.lost:  # what answers now may be another gateway
            self.findings, self._findings_since = dict.fromkeys(self.findings, 0), 0
        page = self.remote.call("GET", "findings", since=self._findings_since)
        for finding in page["findings"]:
            self.findings[finding["severity"]] += 1
        self._findings_since = page["next"]

    def follow_sessions(self) -> None:
        while True:
            try:
                answer = self.remote.call("GET", "sessions")
                self.count_findings()
                self.sessions, self.session_count, self.lost = answer["sessions"], answer["total"], False
            except InputError as error:
                if not self.lost:
                    self.say(str(error), "error")
                self.lost = True
            for id in list(self.plays):
                self._poll(id)
            self.changed()
            time.sleep(0.2 + len(self.sessions) / 1000)

    def _poll(self, id: int) -> None:
        try:
            self.follow(self.remote.call("GET", f"plays/{id}"))
        except Unreachable:
            pass
        except InputError:  # a reset has forgotten it
            del self.plays[id]

    def follow(self, play: Json) -> None:
        if play["state"] != "done":
            self.plays[play["id"]] = play
            return
        self.plays.pop(play["id"], None)
        for check in play["checks"][-20:]:  # what was not met is in the journal
            if check["status"] == "met":
                self.say(f"✓ {check['statement']}: saw {check['seen']}", "good")
