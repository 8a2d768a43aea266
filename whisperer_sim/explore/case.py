"""A generated scenario, in parts that can be left out.

Whichever parts are left out, what remains is fair to every sound client. Whatever could find nothing to
act on stands behind `try`, and only the monitors, `expect recovery` and `expect state` can blame the client.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import attrs

Part: TypeAlias = tuple[str, ...]
"""Statements that stay or go together."""

RECOVERY = "expect recovery"
_ARMS = re.compile(r"(on \w+: )?try when ")


@attrs.frozen(kw_only=True)
class Case:
    header: tuple[str, ...]
    opening: tuple[str, ...]
    rounds: tuple[tuple[Part, ...], ...]
    """Each is followed by a check, so that a later event cannot hide a wrong belief."""
    checks_state: bool

    @property
    def size(self) -> int:
        return sum(map(len, self._blocks()))

    @property
    def places(self) -> list[tuple[int, int]]:
        """Of each part: its round, and its place there."""
        return [(number, place) for number, parts in enumerate(self.rounds) for place in range(len(parts))]

    def without(self, places: Iterable[tuple[int, int]]) -> Case:
        gone = set(places)
        rounds = (
            tuple(part for place, part in enumerate(parts) if (number, place) not in gone)
            for number, parts in enumerate(self.rounds)
        )
        return attrs.evolve(self, rounds=tuple(filter(None, rounds)))

    def as_one_round(self) -> Case:
        """It waits for the client where a check stood."""
        parts = [part for parts in self.rounds for part in (*parts, (RECOVERY,))]
        return attrs.evolve(self, rounds=(tuple(parts[:-1]),))

    def text(self, title: str = "A generated case", remarks: Iterable[str] = ()) -> str:
        quoted = title.replace("\\", "\\\\").replace('"', "'")
        top = [*(f"# {remark}" for remark in remarks), f'scenario "{quoted}"']
        blocks = [[*top, *self.header], *self._blocks()]
        return "\n\n".join("\n".join(block) for block in blocks) + "\n"

    def _blocks(self) -> Iterator[list[str]]:
        yield list(self.opening)
        for parts in self.rounds or ((),):
            lines = [line for part in parts for line in part]
            armed = dict.fromkeys(found[1] or "" for line in lines if (found := _ARMS.match(line)))
            lines += [*(f"{session}clear faults" for session in armed), RECOVERY]
            lines += ["expect state"] if self.checks_state else []
            yield [
                line for line, last in zip(lines, ["", *lines], strict=False) if not line == last == RECOVERY
            ]
