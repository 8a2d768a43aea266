"""Plays one scenario once for each session that logs on, as `serve --scenario` does."""

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play.binding import Script, Scripts
from whisperer_sim.scenario.play.checks.expectation import Timing
from whisperer_sim.scenario.play.client import Controls
from whisperer_sim.scenario.play.player import Player
from whisperer_sim.scenario.syntax.steps import Scenario
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.session import Session

BY_HAND = Timing(patience=60.0, reconnect=60.0)


def play_for_each_session(gateway: Gateway, scenario: Scenario, *, timing: Timing = BY_HAND) -> None:
    """Raises `InputError` for a scenario that needs the client's process."""
    Controls().require(scenario)
    played: set[SessionKey] = set()

    def logged_on(session: Session, _: Message) -> None:
        if session.key in played:
            return
        script = Script(Player(gateway, scenario, timing=timing), any_heartbeat=True)
        if why := scripts.unsuited(script, session):
            session.record(events.Note(f"the scenario is not played: {why}"))
        else:
            played.update(session.key._replace(type=kind) for kind in (session.key.type, *scenario.sessions))
            scripts.arm(script)

    scripts = Scripts(gateway, on_logon=logged_on)
