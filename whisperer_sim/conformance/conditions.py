"""What a run is told, and what follows from that for one scenario."""

from __future__ import annotations

import re
from pathlib import Path

import attrs

from whisperer_sim.client.settings import Settings
from whisperer_sim.config.identity import DROP_COPY_SERVER, SESSION_TYPES
from whisperer_sim.config.settings import Config
from whisperer_sim.config.venues import VenueConfig
from whisperer_sim.conformance.results import Result, Skip
from whisperer_sim.messages.message import MASK
from whisperer_sim.scenario.library import bundled_folder
from whisperer_sim.scenario.play.expectation import Timing
from whisperer_sim.scenario.syntax.steps import Scenario
from whisperer_sim.venue.routes import CLIENT_SENDS
from whisperer_sim.wire.catalogue import Wires, load_wires

_PASSWORD = re.compile(r"((?<![0-9])(?:554|925)=|--password[= ])[^\x01|\s]+")


@attrs.frozen(kw_only=True)
class Conditions:
    """What is the same for every scenario of a run."""

    config: Config = attrs.Factory(Config)
    wires: Wires = attrs.Factory(load_wires)
    host: str = "127.0.0.1"
    wire: str = "fix"
    cues: frozenset[str] | None = frozenset()
    """None for a client that obeys them all."""
    sessions: tuple[str, ...] | None = None
    """The types that the client speaks, or None for all. A scenario for any type gets the first."""
    timing: Timing = attrs.Factory(Timing)
    heartbeat: int = 1
    startup: float = 20.0
    """Seconds from a client's start to its first Logon."""


def session_type(scenario: Scenario, spoken: tuple[str, ...] | None) -> str:
    """The one that it is played on: its header's, or else the first that the client speaks."""
    types = [t for t in SESSION_TYPES if not scenario.venue or t in CLIENT_SENDS[scenario.venue]]
    return scenario.session or next((t for t in spoken or () if t in types), "Orders")


def skipped(name: str, scenario: Scenario, conditions: Conditions) -> Result | None:
    """The result of a scenario that these conditions rule out."""

    def skip(words: str, why: Skip) -> Result:
        return Result(name=name, scenario=scenario, verdict="skip", reason=words, skip=why)

    if (profiles := scenario.profiles) and conditions.config.profile not in profiles:
        return skip(f"only for profile {', '.join(profiles)}", Skip("profile", f"--profile {profiles[0]}"))
    wires = ("fix",) if scenario.session == DROP_COPY_SERVER else scenario.wires
    if wires and conditions.wire not in wires:
        return skip(f"only for --wire {wires[0]}", Skip("wire", f"--wire {wires[0]}"))
    kind = session_type(scenario, conditions.sessions)
    if conditions.sessions is not None and kind not in conditions.sessions:
        return skip(f"needs --session {kind}", Skip("session", f"--session {kind}"))
    if conditions.cues is not None and (missing := [c for c in scenario.cues if c not in conditions.cues]):
        flag = f"--cues {','.join(missing)}"
        return skip(f"needs {flag}", Skip("cues", flag))
    return None


def arrange(scenario: Scenario, conditions: Conditions) -> tuple[Config, Settings]:
    """Picks the session for the client, and makes sure that the gateway has it."""
    config, kind = conditions.config, session_type(scenario, conditions.sessions)
    heartbeat = conditions.heartbeat if scenario.heartbeat is None else scenario.heartbeat
    settings = Settings(host=conditions.host, wire=conditions.wire, heartbeat=heartbeat)
    if config.users:
        settings = attrs.evolve(settings, username=config.users[0].name, password=config.users[0].password)
    # The client starts with no state, and has to reach whichever session the scenario is about.
    users = tuple(attrs.evolve(user, sessions=(), next_in=1, next_out=1) for user in config.users)
    config = attrs.evolve(config, users=users, schedule=None)
    if config.venues and Path(scenario.source).resolve().is_relative_to(bundled_folder().resolve()):
        # They are written for a venue's defaults: one that is set to fail logons would fail a good client.
        config = attrs.evolve(config, venues=tuple(VenueConfig(v.name, v.model) for v in config.venues))
    if kind == DROP_COPY_SERVER:
        return config, attrs.evolve(settings, target=kind, heartbeat=max(2, heartbeat))
    models = [scenario.venue] if scenario.venue else [m for m in CLIENT_SENDS if kind in CLIENT_SENDS[m]]
    venue = next((venue.name for venue in config.venues if venue.model in models), None)
    if venue is None:
        venue = models[0]
        if config.venues:
            added = VenueConfig(venue := f"{venue}-for-scenario", models[0])  # type: ignore[arg-type]
            config = attrs.evolve(config, venues=(*config.venues, added))
    return config, attrs.evolve(settings, target=f"{venue}.{kind}")


def without_passwords(text: str, config: Config) -> str:
    """Engines log the Logon that they send, and people put passwords on command lines."""
    for password in sorted((user.password for user in config.users), key=len, reverse=True):
        # A very short one would mask half of the text, and the default is an ordinary word.
        if len(password) >= 4 and password != Settings().password:
            text = text.replace(password, MASK)
    return _PASSWORD.sub(rf"\1{MASK}", text)
