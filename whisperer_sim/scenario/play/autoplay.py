"""Plays one scenario once for each session that logs on, as `serve --scenario` does."""

from whisperer_sim.config.identity import DROP_COPY_SERVER, SessionKey
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play.expectation import Timing
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.scenario.syntax.steps import Scenario
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.session import Session

BY_HAND = Timing(patience=60.0, reconnect=60.0)


def misfit(scenario: Scenario, session: Session) -> str | None:
    """Why the scenario's header rules this session out."""
    key = session.key
    if scenario.session not in (None, key.type) or (
        key.type == DROP_COPY_SERVER and scenario.session is None
    ):
        return f"it is for {scenario.session or 'Whisperer'} sessions"
    if scenario.wires and session.wire not in scenario.wires:
        return f"it is for the {scenario.wires[0].upper()} wire"
    if scenario.venue and key.venue:
        model = session.gateway.venues.market.model(key.venue)
        if model != scenario.venue and (model != "any" or scenario.venue == "taker"):
            return f"it is for a {scenario.venue} venue"
    return None


def play_for_each_session(gateway: Gateway, scenario: Scenario, *, timing: Timing = BY_HAND) -> None:
    played: set[SessionKey] = set()

    def logged_on(session: Session, connected: events.Connected, _: Message) -> None:
        if session.key in played:
            return
        if why := misfit(scenario, session):
            session.record(events.Note(f"the scenario is not played: {why}"))
            return
        played.add(session.key)
        Player(gateway, scenario, timing=timing).start(session, since=connected.index)

    gateway.on_logon.append(logged_on)
