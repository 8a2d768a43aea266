"""How a script joins a running gateway: which sessions it suits, and what a live one has done already."""

import attrs

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.scenario.play.autoplay import misfit
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.server.session import Session

_ESTABLISHED = (steps.Pattern("established"),)
_PREPARING = (steps.When, steps.Let, steps.VenueAct)


def is_named(key: SessionKey | None, name: str | None) -> bool:
    """A name is `user@venue.type`, or a part of that. No name fits every session."""
    if name is None:
        return True
    return key is not None and name in (str(key), key.target, f"{key.user}@{key.venue}", *key)


def unsuited(scenario: steps.Scenario, session: Session, *, chosen: bool) -> str | None:
    """Why the header rules the session out. Loose statements suit a `chosen` drop-copy session too."""
    if chosen and not (scenario.title or scenario.session):
        scenario = attrs.evolve(scenario, session=session.key.type)
    if why := misfit(scenario, session):
        return why
    if scenario.heartbeat not in (None, session.heartbeat):
        return f"it needs HeartBtInt {scenario.heartbeat}"
    return None


def precondition(scenario: steps.Scenario) -> steps.Step | None:
    """The opening `expect established`. What may come before it cannot make a client log on again."""
    for step in scenario.steps:
        if isinstance(expect := step.statement, steps.Expect):
            plain = expect.patterns == _ESTABLISHED and expect.never_for is None and expect.after is None
            return step if plain else None
        if not isinstance(step.statement, _PREPARING):
            break
    return None


def without(scenario: steps.Scenario, step: steps.Step) -> steps.Scenario:
    return attrs.evolve(scenario, steps=tuple(other for other in scenario.steps if other is not step))
