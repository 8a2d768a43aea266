"""What a run is told, and what follows from that for one scenario."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Literal

import attrs

from whisperer_sim.client.settings import Settings
from whisperer_sim.config.identity import DROP_COPY_SERVER, SESSION_TYPES
from whisperer_sim.config.settings import Config
from whisperer_sim.config.venues import VenueConfig
from whisperer_sim.conformance.monitors.base import CueUse
from whisperer_sim.conformance.places import places
from whisperer_sim.conformance.results import Result, Skip
from whisperer_sim.conformance.unbound import unbound_in_script
from whisperer_sim.scenario.library import is_bundled
from whisperer_sim.scenario.play.checks.expectation import Timing
from whisperer_sim.scenario.syntax.steps import Scenario
from whisperer_sim.scenario.syntax.vocabulary import FIRST_CUES
from whisperer_sim.venue.routes import CLIENT_SENDS
from whisperer_sim.wire.catalogue import Wires

_TAKING_CUES = frozenset({"order", "limit-order", "replace", "cancel", "request-quote", "accept-quote"})


@attrs.frozen(kw_only=True)
class Conditions:
    """What is the same for every scenario of a run."""

    config: Config = attrs.Factory(Config)
    wires: Wires = attrs.Factory(lambda self: self.config.load_wires(), takes_self=True)
    host: str = "127.0.0.1"
    wire: str = "fix"
    cues: frozenset[str] | None = frozenset()
    """None for a client that obeys them all."""
    abilities: frozenset[str] = frozenset()
    sessions: tuple[str, ...] | None = None
    """The types that the client speaks, or None for all. A scenario for any type gets the first."""
    timing: Timing = attrs.Factory(Timing)
    heartbeat: int = 1


def session_type(scenario: Scenario, spoken: tuple[str, ...] | None) -> str:
    """The one that it is played on: its header's, or else the first spoken one that suits it."""
    if scenario.session:
        return scenario.session
    suited = {kind for _, kind in places(scenario)}
    return next(kind for kind in (*(spoken or ()), "Orders", *SESSION_TYPES) if kind in suited)


def skipped(name: str, scenario: Scenario, conditions: Conditions) -> Result | None:
    """The result of a scenario that these conditions rule out."""

    def skip(words: str, why: Skip) -> Result:
        return Result(name=name, scenario=scenario, verdict="skip", reason=words, skip=why)

    if (profiles := scenario.profiles) and conditions.config.profile not in profiles:
        return skip(f"only for profile {', '.join(profiles)}", Skip("profile", f"--profile {profiles[0]}"))
    wires = ("fix",) if scenario.session == DROP_COPY_SERVER else scenario.wires
    if wires and conditions.wire not in wires:
        return skip(f"only for --wire {wires[0]}", Skip("wire", f"--wire {wires[0]}"))
    needs: tuple[
        tuple[Literal["session", "abilities", "cues"], Sequence[str], Collection[str] | None], ...
    ] = (
        ("session", scenario.sessions or [session_type(scenario, conditions.sessions)], conditions.sessions),
        ("abilities", scenario.abilities, conditions.abilities),
        ("cues", scenario.cues, conditions.cues),
    )
    flags = {
        cause: f"--{cause} {','.join(missing)}"
        for cause, wanted, given in needs
        if given is not None and (missing := [each for each in wanted if each not in given])
    }
    for cause, flag in flags.items():
        return skip(f"needs {' and '.join(flags.values())}", Skip(cause, flag))
    sessions = scenario.sessions or [session_type(scenario, conditions.sessions)]
    unbound = unbound_in_script(scenario, sessions, conditions.wires, conditions.wire)
    return skip(*unbound) if unbound else None


def cue_use(scenario: Scenario, conditions: Conditions, *, by_hand: bool) -> CueUse:
    """CUE-1 binds only a client that trades on the first cues. Any other cue may ask for anything."""
    obeys = not by_hand and (conditions.cues is None or not _TAKING_CUES.isdisjoint(conditions.cues))
    trades = not _TAKING_CUES.isdisjoint(scenario.cues) or (obeys and is_bundled(scenario.source))
    if not trades or not set(scenario.cues) <= set(FIRST_CUES):
        return "unjudged"
    return "terms" if by_hand else "counted"  # that client may still hold a cue from an earlier scenario


def arrange(scenario: Scenario, conditions: Conditions) -> tuple[Config, Settings]:
    """Picks the session for the client, and makes sure that the gateway has it."""
    config, kind = conditions.config, session_type(scenario, conditions.sessions)
    heartbeat = conditions.heartbeat if scenario.heartbeat is None else scenario.heartbeat
    settings = Settings(
        host=conditions.host, wire=conditions.wire, heartbeat=heartbeat, profile=config.profile
    )
    if config.users:
        settings = attrs.evolve(settings, username=config.users[0].name, password=config.users[0].password)
    # The client starts with no state, and has to reach whichever session the scenario is about.
    users = tuple(attrs.evolve(user, sessions=(), next_in=1, next_out=1) for user in config.users)
    config = attrs.evolve(config, users=users, schedule=None)
    if config.venues and is_bundled(scenario.source):
        # They are written for a venue's defaults: one that is set to fail logons would fail a good client.
        config = attrs.evolve(config, venues=tuple(VenueConfig(v.name, v.model) for v in config.venues))
    if kind == DROP_COPY_SERVER:
        return config, attrs.evolve(settings, target=kind, targets=kind, heartbeat=max(2, heartbeat))
    kinds = scenario.sessions or (kind,)
    suited = places(scenario)
    models = (
        [scenario.venue]
        if scenario.venue
        else [model for model in CLIENT_SENDS if all((model, each) in suited for each in kinds)]
    )
    venue = next((venue.name for venue in config.venues if venue.model in models), None)
    if venue is None:
        venue = models[0]
        if config.venues:
            added = VenueConfig(venue := f"{venue}-for-scenario", models[0])  # type: ignore[arg-type]
            config = attrs.evolve(config, venues=(*config.venues, added))
    targets = [f"{venue}.{each}" for each in kinds]
    return config, attrs.evolve(settings, target=targets[0], targets=",".join(targets))
