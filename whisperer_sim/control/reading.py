"""Reads the journal a page at a time, giving way to the sessions as it goes."""

import json
from collections.abc import Iterable

import attrs
import trio

from whisperer_sim.control.views import EVENT_TYPES, event_view, message_name
from whisperer_sim.journal.events import Event
from whisperer_sim.journal.journal import Journal
from whisperer_sim.scenario.play.binding import is_named

PAGE_BYTES = 1 << 20
_SLICE = 0.001
_GATHER = 0.005


@attrs.frozen(kw_only=True)
class Filter:
    session: str | None = None
    types: frozenset[str] = frozenset()
    messages: frozenset[str] = frozenset()
    excluded: frozenset[str] = frozenset()

    def passes(self, event: Event) -> bool:
        name = message_name(event)
        return (
            name not in self.excluded
            and (not self.messages or name in self.messages)
            and (not self.types or EVENT_TYPES.get(type(event)) in self.types)
            and is_named(event.session, self.session)
        )


@attrs.define
class Page:
    next: int
    """Where the following page begins."""
    items: list[str] = attrs.Factory(list)
    """Each is JSON already."""
    missed: int = 0
    more: bool = False

    async def fill(self, events: Iterable[Event], wanted: Filter, limit: int) -> None:
        size, pause = 0, trio.current_time() + _SLICE
        for event in events:
            if wanted.passes(event):
                if len(self.items) >= limit or size >= PAGE_BYTES:
                    self.more = True
                    return
                self.items.append(json.dumps(event_view(event)))
                size += len(self.items[-1])
            self.next = event.index + 1
            if trio.current_time() > pause:
                await trio.lowlevel.checkpoint()
                pause = trio.current_time() + _SLICE

    def json(self, name: str) -> str:
        rest = json.dumps({"next": self.next, "more": self.more, "missed": self.missed})
        return f'{{"{name}": [{", ".join(self.items)}], {rest[1:]}'


async def read_journal(journal: Journal, since: int, wanted: Filter, limit: int, wait: float) -> Page:
    page, deadline = Page(since), trio.current_time() + wait
    while True:
        kept, count = journal.since(page.next), journal.count
        page.missed += max(0, count - page.next - len(kept))
        page.next = max(page.next, count - len(kept))
        await page.fill(kept, wanted, limit)
        if page.items or trio.current_time() >= deadline:
            return page
        with trio.move_on_at(deadline):
            await _wait_past(journal, page.next)
            await trio.sleep(_GATHER)


async def _wait_past(journal: Journal, index: int) -> None:
    if journal.count > index:
        return
    recorded = trio.Event()

    def hear(_: Event) -> None:
        recorded.set()

    journal.subscribe(hear)
    try:
        await recorded.wait()
    finally:
        journal.unsubscribe(hear)
