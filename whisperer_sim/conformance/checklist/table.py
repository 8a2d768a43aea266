"""The checklist's tests for a role, and how its scenarios are fitted to that role."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax.steps import Scenario

ROLES = ("taker", "maker")
FOLDER = "checklist"
"""Its scenarios ask more than the protocol does, or repeat others on RFS, so a plain run leaves them out."""


@attrs.frozen(kw_only=True)
class ChecklistTest:
    """Scenarios are named without their folders."""

    id: str
    title: str
    scenarios: tuple[str, ...]
    """It passes only if each was played, unless the profile has no such behaviour."""
    optional: tuple[str, ...]
    """They count if they are played."""
    insists: str
    """A rule whose warning fails it."""
    everywhere: str
    """A rule that fails it when a monitor finds a breach in any scenario."""
    limit: str
    """What the scenarios cannot show."""

    @property
    def is_ours(self) -> bool:
        return self.id.startswith("T")


@functools.cache
def _table() -> dict[str, Any]:
    import tomllib

    return tomllib.loads(Path(__file__).with_name("tests.toml").read_text(encoding="utf-8"))


@functools.cache
def tests_for(role: str) -> tuple[ChecklistTest, ...]:
    def words(entry: Mapping[str, str], key: str) -> tuple[str, ...]:
        return (*entry.get(key, "").split(), *entry.get(f"{role}-{key}", "").split())

    return tuple(
        ChecklistTest(
            id=id,
            title=entry["title"],
            scenarios=words(entry, "scenarios"),
            optional=words(entry, "optional"),
            insists=entry.get("insists", ""),
            everywhere=entry.get("everywhere", ""),
            limit=entry.get(f"{role}-limit", entry.get("limit", "")),
        )
        for id, entry in _table()["tests"].items()
        if {"M": "maker", "T": "taker"}.get(id[0], role) == role
    )


def stem(name: str) -> str:
    return name.rpartition("/")[2]


def insisted_on(role: str, name: str) -> set[str]:
    """The rules whose warnings count as failures in that scenario."""
    return {t.insists for t in tests_for(role) if t.insists and stem(name) in (*t.scenarios, *t.optional)}


def _fitted(name: str, scenario: Scenario, role: str, *, sessions_given: bool) -> Scenario:
    if stem(name) in _table()["any-session"].split():
        scenario = attrs.evolve(scenario, sessions=(), venue=None)
    if role == "taker" or scenario.sessions or scenario.venue:
        return scenario
    return attrs.evolve(scenario, venue="taker", sessions=() if sessions_given else ("RFS",))


def for_role(scenarios: Mapping[str, Scenario], role: str, *, sessions_given: bool) -> dict[str, Scenario]:
    """Those on the role's checklist. A maker plays the session tests on the venue that it makes for."""
    listed = {name for test in tests_for(role) for name in (*test.scenarios, *test.optional)}
    return {
        name: _fitted(name, scenario, role, sessions_given=sessions_given)
        for name, scenario in scenarios.items()
        if stem(name) in listed and library.is_bundled(scenario.source)
    }
