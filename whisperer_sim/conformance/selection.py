"""Which scenarios a run plays, and what the user says about them."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import attrs

from whisperer_sim.config.identity import DROP_COPY_SERVER, SESSION_TYPES
from whisperer_sim.conformance.checklist import table as checklist
from whisperer_sim.conformance.results import Skip
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.messages.errors import InputError, nearest, suggestion
from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax.parser import load
from whisperer_sim.scenario.syntax.steps import ABILITIES, Scenario
from whisperer_sim.scenario.syntax.vocabulary import CUES, FIRST_CUES


def _words(lists: Iterable[str]) -> list[str]:
    return [word for text in lists for word in re.split(r"[,\s]+", text.lower()) if word]


def load_all(selectors: Sequence[str]) -> dict[str, Scenario]:
    """By name, each file once. No selector means every bundled scenario. Every bad file is reported."""
    paths = [path for selector in selectors for path in library.find(selector)]
    scenarios: dict[str, Scenario] = {}
    errors, seen = [], set()
    for path in paths if selectors else library.bundled().values():
        if path.resolve() in seen:
            continue
        seen.add(path.resolve())
        name = library.name_of(path)
        try:
            scenarios[name if name not in scenarios else str(path.absolute())] = load(path, rules=RULES)
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError("\n".join(errors))
    return scenarios


def tags_of(scenario: Scenario) -> tuple[str, ...]:
    implied = (DROP_COPY_SERVER,) if scenario.session == DROP_COPY_SERVER else ()
    return tuple(dict.fromkeys(tag.lower() for tag in (*scenario.tags, *implied)))


@attrs.frozen
class Selection:
    scenarios: dict[str, Scenario]
    left_out: tuple[Skip, ...]
    warnings: tuple[str, ...]
    """Probable slips in the scenarios."""


def _mistagged(scenarios: Iterable[Scenario], wanted: Sequence[str]) -> Iterator[str]:
    for scenario in scenarios:
        for tag in scenario.tags:
            if meant := nearest(tag, wanted, cutoff=0.8):
                yield f"{scenario.source}: warning: left out, as its tag is {tag}. Did you mean {meant}?"


def _is_for_checklist(name: str, scenario: Scenario, asked: Sequence[str]) -> bool:
    """One that only a checklist plays, unless it is asked for by its name, folder or tag."""
    if not (name.startswith(f"{checklist.FOLDER}/") and library.is_bundled(scenario.source)):
        return False
    return not any(part in words.lower() for part in name.split("/") for words in asked)


def select(
    selectors: Sequence[str],
    tags: Sequence[str],
    sessions: Sequence[str] | None = None,
    role: str | None = None,
) -> Selection:
    """Those with any of the tags. The drop-copy server takes another kind of client, so it is asked for.

    With a `role`, only those on its checklist.
    """
    scenarios, wanted = load_all(selectors), _words(tags)
    known = sorted({tag for scenario in scenarios.values() for tag in tags_of(scenario)})
    for tag in wanted:
        if tag not in known:
            raise InputError(f"No selected scenario has the tag {tag!r}.{suggestion(tag, known)}")
    tagged = {name: s for name, s in scenarios.items() if not wanted or set(wanted) & set(tags_of(s))}
    if role is not None:
        if listed := checklist.for_role(tagged, role, sessions_given=sessions is not None):
            return Selection(listed, (), ())
        raise InputError(f"None of the selected scenarios is on the checklist for a {role}.")
    unasked = [name for name in tagged if _is_for_checklist(name, tagged[name], [*selectors, *wanted])]
    tagged = {name: scenario for name, scenario in tagged.items() if name not in unasked}
    drop_copy = bool(selectors) or DROP_COPY_SERVER in (*wanted, *(sessions or ()))
    chosen = {name: s for name, s in tagged.items() if drop_copy or s.session != DROP_COPY_SERVER}
    if not chosen:
        raise InputError("No scenario is selected. Those for the drop-copy server need --tag drop-copy.")
    skip = Skip("session", f"{'--session' if sessions or wanted else '--tag'} {DROP_COPY_SERVER}")
    warnings = [warning for scenario in chosen.values() for warning in scenario.warnings]
    if selectors:  # the bundled tags are as they are meant
        warnings += _mistagged((s for name, s in scenarios.items() if name not in tagged), wanted)
    left_out = [skip] * (len(tagged) - len(chosen)) + [Skip("checklist", "--checklist taker,maker")] * len(
        unasked
    )
    return Selection(chosen, tuple(left_out), tuple(warnings))


def parse_sessions(lists: Sequence[str]) -> tuple[str, ...] | None:
    """In the order given. None for all of them."""
    types = {name.lower(): name for name in (*SESSION_TYPES, DROP_COPY_SERVER)}
    for word in _words(lists) or [""] * len(lists):
        if word not in types:
            raise InputError(
                f"--session: there is no session type {word!r}.{suggestion(word, types.values())}"
            )
    return tuple(dict.fromkeys(types[word] for word in _words(lists))) or None


def shard(scenarios: Mapping[str, Scenario], which: str) -> dict[str, Scenario]:
    """Dealt like cards in the order of their names, so that shards are even and the same everywhere."""
    found = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", which.strip())
    if found is None or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"--shard takes I/N with I from 1 to N, such as 2/4, found {which!r}.")
    names = set(sorted(scenarios)[int(found[1]) - 1 :: int(found[2])])
    if not names:
        raise InputError(f"--shard {which} is empty: only {len(scenarios)} scenarios are selected.")
    return {name: scenario for name, scenario in scenarios.items() if name in names}


def parse_cues(lists: Sequence[str], scenarios: Collection[Scenario], profile: str) -> frozenset[str] | None:
    """None for every cue. Outside 2025, `all` is the first cues and those of the user's own scenarios."""
    names = _words(lists)
    known = sorted({"all", "none", *CUES, *(cue for scenario in scenarios for cue in scenario.cues)})
    for name in names:
        if name not in known:
            raise InputError(f"--cues: no scenario has the cue {name!r}.{suggestion(name, known, most=40)}")
    if "all" in names:
        if profile == "2025":
            return None
        own = (scenario for scenario in scenarios if not library.is_bundled(scenario.source))
        names += [*FIRST_CUES, *(cue for scenario in own for cue in scenario.cues)]
    return frozenset(names) - {"all", "none"}


def parse_abilities(lists: Sequence[str], *, by_hand: bool) -> frozenset[str]:
    possible, names = {"sessions"} if by_hand else set(ABILITIES), _words(lists)
    for name in names:
        if name not in (known := (*ABILITIES, "all", "none")):
            raise InputError(f"--abilities: there is no ability {name!r}.{suggestion(name, known)}")
        if name in ABILITIES and name not in possible:
            raise InputError(f"--abilities {name} needs --client, as it takes the client's process.")
    return frozenset(possible if "all" in names else possible.intersection(names))
