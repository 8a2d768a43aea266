"""The longer check of `explore`, on the mock clock: `python -m tests.explore.evidence [suite|bugs|sound]`.

`suite` plays the bundled scenarios against the broken clients, which have to pass them. `bugs` counts the
cases that each seed needs to find each bug, and shrinks the failure. `sound` looks for a false accusation.
"""

import functools
import itertools
import random
import statistics
import sys
from collections import Counter

import click
import trio
import trio.testing

from tests.conformance.clients import sound_drop_copy, sound_sessions, sound_traders
from tests.conformance.harness import bundled, judge
from tests.explore.broken_clients import BUGS
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.config.profiles import PROFILES
from whisperer_sim.config.settings import Config
from whisperer_sim.conformance.clients import InProcess
from whisperer_sim.conformance.conditions import Conditions
from whisperer_sim.conformance.reports.causes import cause_of
from whisperer_sim.conformance.runner import Runner
from whisperer_sim.explore.generator import generate
from whisperer_sim.explore.search import Bounds, Search
from whisperer_sim.scenario import library
from whisperer_sim.scenario.syntax.parser import load
from whisperer_sim.scenario.syntax.steps import ABILITIES

CASES_IN_TWO_MINUTES = 150
"""Fewer than two idle cores play. docs/guides/explore.md has the measurement."""


@functools.cache
def conditions(session=None, profile="baseline", wire="fix"):
    return Conditions(
        config=Config(profile=profile, switches=PROFILES[profile], seed=1),
        wire=wire,
        cues=None,
        abilities=frozenset(ABILITIES),
        sessions=session and (session,),
    )


def search(cases, session=None, *, client=ReferenceClient, jobs=24, seconds=1e6, shrink=1e6, **parts):
    """What the command does, in one process."""
    runner = Runner(
        InProcess(functools.partial(client, **parts), memory=True), conditions(session), jobs=jobs
    )
    done = Search(runner, iter(cases), Bounds(jobs=jobs, seconds=seconds, shrink_seconds=shrink))
    trio.run(done.run, clock=trio.testing.MockClock(autojump_threshold=0))
    return done


def first_failure(bug, seed, session):
    for number in range(1, CASES_IN_TWO_MINUTES + 1):
        case = generate(conditions(session), seed, number)
        if judge(case.text(), **bug.parts).verdict == "fail":
            return number, case
    return None


def sound_trial(number):
    """A sound client, a profile, a wire and a case, all drawn from the number."""
    chance = random.Random(number)
    profile, wire, session = chance.choice(list(PROFILES)), chance.choice(["fix", "sbe"]), None
    if number % 8:
        engines = [*sound_sessions.MIXED * 2, *chance.sample(sound_sessions.ALL, 5)]
        clients = [("reference", {})] * 3 + list(sound_traders.SOUND_TRADERS.items())
    else:
        wire, session = "fix", "drop-copy"
        # One that resets at every Logon is sound only until a drop swallows a trade.
        engines = [engine for engine in sound_drop_copy.ALL if engine is not sound_drop_copy.Resets]
        clients = [("reference", {})]
    for engine in engines:
        if profile in getattr(engine, "profiles", PROFILES):
            clients.append(
                (engine.__name__, {"engine": engine, "client": getattr(engine, "client", ReferenceClient)})
            )
    name, parts = chance.choice(clients)
    case = generate(conditions(session, profile, wire), 0, number)
    return f"{name}, {profile}, {wire}", judge(case.text(), profile=profile, wire=wire, **parts)


@click.group()
def commands():
    pass


@commands.command()
@click.argument("names", nargs=-1)
def suite(names):
    """Each is played on the session type that it is searched on."""
    scenarios = {name: load(library.find_one(name)) for name in bundled()}
    caught = 0
    for name in names or BUGS:
        bug, played, failed = BUGS[name], 0, []
        for title, scenario in scenarios.items():
            # Without a cue or a question, an application does nothing that a scenario could see.
            shows = scenario.cues or scenario.abilities
            if shows and bug.session in (scenario.sessions or ["Orders"]):
                profile, wire = (*scenario.profiles, "baseline")[0], (*scenario.wires, "fix")[0]
                played += 1
                failed += [title] * (
                    judge(scenario.text, profile=profile, wire=wire, **bug.parts).verdict == "fail"
                )
        caught += bool(failed)
        click.echo(f"{name}: fails {len(failed)} of {played} {' '.join(failed)}")
    sys.exit(bool(caught))


@commands.command()
@click.argument("names", nargs=-1)
@click.option("--shrink", default=10, help="How many of the ten seeds' failures to shrink.")
@click.option("--all-sessions", is_flag=True, help="As without --session.")
def bugs(names, shrink, all_sessions):
    short = 0
    for name in names or BUGS:
        bug = BUGS[name]
        session = None if all_sessions and bug.session != "drop-copy" else bug.session
        found = list(filter(None, (first_failure(bug, seed, session) for seed in range(1, 11))))
        searches = [search([case], session, **bug.parts) for _, case in found[:shrink]]
        sizes = [failure.case.size for each in searches for failure in each.failures.values()]
        numbers = sorted(number for number, _ in found)
        click.echo(f"{name}: {len(found)} of 10 seeds, at cases {numbers}; shrunk to {sizes}")
        short += len(found) < 9 or statistics.median(sizes or [0]) > 15
    sys.exit(bool(short))


@commands.command()
@click.argument("first", default=1)
@click.argument("count", default=2000)
def sound(first, count):
    verdicts = Counter()
    for number in itertools.islice(itertools.count(first), count):
        who, result = sound_trial(number)
        verdicts[result.verdict] += 1
        if not verdicts.total() % 100:
            click.echo(f"{verdicts.total()} cases", err=True)
        if result.verdict not in ("pass", "skip"):
            click.echo(f"{number}: {result.verdict} ({who}) {cause_of(result)}")
    click.echo(dict(verdicts))
    sys.exit(not verdicts.keys() <= {"pass", "skip"})


if __name__ == "__main__":
    commands()
