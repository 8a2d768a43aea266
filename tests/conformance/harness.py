"""Plays scenarios against the reference client, or a faulty variant, on a mock clock."""

import functools

import trio
import trio.testing

from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.config.profiles import PROFILES
from whisperer_sim.config.settings import Config
from whisperer_sim.conformance.clients import InProcess
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.conformance.scenario_run import Conditions, play
from whisperer_sim.journal.narration import plain_line
from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax.parser import load, parse
from whisperer_sim.scenario.syntax.steps import ABILITIES


def bundled(folder=""):
    return [library.name_of(path) for path in library.files_in(library.bundled_folder() / folder)]


def judge(
    scenario, *, profile="baseline", wire="fix", heartbeat=1, config=None, client=ReferenceClient, **parts
):
    """`scenario` is a bundled name or a script; `parts` are ReferenceClient's `engine` and `application`."""
    parsed = (
        parse(scenario, rules=RULES) if "\n" in scenario else load(library.find_one(scenario), rules=RULES)
    )
    config = config or Config(profile=profile, switches=PROFILES[profile], seed=1)
    conditions = Conditions(
        config=config, wire=wire, cues=None, abilities=frozenset(ABILITIES), heartbeat=heartbeat
    )
    launcher = InProcess(functools.partial(client, **parts), memory=True)
    clock = trio.testing.MockClock(autojump_threshold=0)
    return trio.run(play, parsed.source, parsed, launcher, conditions, clock=clock)


def story(result):
    """For an assertion's message."""
    return "\n".join([f"{result.verdict} {result.reason}", *map(plain_line, result.events[-150:])])
