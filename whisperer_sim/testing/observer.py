"""What both public classes let a test read."""

from whisperer_sim.journal.narration import plain_line
from whisperer_sim.messages.errors import InputError
from whisperer_sim.testing.harness import Harness
from whisperer_sim.testing.records import Event, Finding, event_of, finding_of


class Observer:
    """All of it can still be read once the gateway has stopped."""

    _harness: Harness

    def _catch_up(self) -> None: ...

    @property
    def host(self) -> str:
        return self._harness.setup.host

    @property
    def port(self) -> int:
        """It serves FIX and SBE."""
        return self._harness.port

    @property
    def drop_copy_port(self) -> int:
        """The FIX 4.4 server's."""
        if self._harness.drop_copy_port is None:
            raise InputError("The drop-copy server runs only with the option drop_copy=True.")
        return self._harness.drop_copy_port

    @property
    def journal(self) -> list[Event]:
        """Everything so far, in order."""
        self._catch_up()
        history = self._harness.history
        return [event_of(event, history.started) for event in history.events[:]]

    @property
    def findings(self) -> list[Finding]:
        """The rules broken so far, with warnings and those that are allowed."""
        self._catch_up()
        return [finding_of(finding) for finding in self._harness.history.findings[:]]

    @property
    def transcript(self) -> str:
        """The journal as text."""
        self._catch_up()
        return "\n".join(map(plain_line, self._harness.history.events[:]))
