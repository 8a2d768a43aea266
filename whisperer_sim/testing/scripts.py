"""The scripts that a test plays."""

import os
from pathlib import Path

from whisperer_sim.conformance.rules import RULES
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario import library
from whisperer_sim.scenario.play.binding import Script, Scripts
from whisperer_sim.scenario.play.carrying_on import as_in_a_test
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.scenario.syntax.parser import load, parse
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.testing.history import History


def read_script(script: object, label: str) -> steps.Scenario:
    """Text, a path or a bundled name. A word that is a statement, such as `logout`, is that statement."""
    if isinstance(script, os.PathLike):
        return load(Path(script), rules=RULES)
    if not isinstance(script, str):
        raise InputError(f"A script is text, a path or a bundled name, not a {type(script).__name__}.")
    try:
        return parse(script, label, rules=RULES)
    except InputError:
        is_file = "\n" not in script and (script.endswith(library.SUFFIX) or os.path.isfile(script))
        if not is_file and len(script.split()) != 1:
            raise
    return load(library.find_one(script.strip()), rules=RULES)


class Playlist:
    """Those on one session play one after the other."""

    def __init__(self, gateway: Gateway, history: History) -> None:
        self._profile, self._history = gateway.config.profile, history
        self._scripts = Scripts(gateway, look_back=as_in_a_test(history.cursors), in_turn=True)
        self.all: list[Script] = []

    def add(self, script: Script) -> None:
        scenario, scripts = script.player.scenario, self._scripts
        if scenario.profiles and self._profile not in scenario.profiles:
            raise InputError(f"{scenario.source} is for profile {' or '.join(scenario.profiles)}.")
        suitable = [s for s in self._history.sessions.values() if not scripts.unsuited(script, s)]
        live = [session for session in suitable if not session.is_away]
        # A script for several sessions takes all those of one user at one venue.
        if len({s.key[:2] if len(scenario.sessions) > 1 else s.key for s in live}) > 1:
            names = printable(", ".join(str(session.key) for session in live))
            raise InputError(f"Several sessions are logged on: {names}. Choose one with session=.")
        self.all.append(script)
        script.player.on_finish.append(self._history.notify)
        if suitable:
            scripts.play(script, (live or suitable)[-1])
        else:
            scripts.arm(script)
