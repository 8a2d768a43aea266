"""Shows how a run is going. A thread does the writing, so that a slow reader cannot make the run late."""

from __future__ import annotations

import contextlib
import queue
import sys
import threading
from collections.abc import Iterable

from rich.console import Console

from whisperer_sim.conformance.reports import layout
from whisperer_sim.conformance.reports.terminal import progress_line
from whisperer_sim.conformance.results import Result
from whisperer_sim.journal.narration import printable

_REFRESH = 0.2


def show(lines: Iterable[layout.Line]) -> None:
    """For outside the event loop."""
    sys.stdout.write(layout.for_console(lines, Console()))
    sys.stdout.flush()


class Progress:
    def __init__(self, total: int | None, known_failures: frozenset[str], *, quiet: bool) -> None:
        self._total, self._known, self._quiet = total, known_failures, quiet
        self._done = self._failed = 0
        self._playing: tuple[str, ...] = ()
        self._lines: queue.SimpleQueue[layout.Line | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="progress", daemon=True)
        self._thread.start()

    def say(self, line: layout.Line) -> None:
        self._lines.put(line)

    def tell(self, text: str) -> None:
        """What a person who drives the client has to read, --quiet or not."""
        self.say(layout.line((printable(text), "bold cyan"), head="  >>  "))

    def started(self, name: str) -> None:
        self._playing = tuple(dict.fromkeys((*self._playing, name)))

    def finished(self, result: Result) -> None:
        self._playing = tuple(name for name in self._playing if name != result.name)
        self._done += 1
        self._failed += result.verdict == "fail"
        if not self._quiet and result.verdict != "skip":  # the summary groups those
            self.say(progress_line(result, known=result.name in self._known))

    def stands_at(self, done: int, words: str, *, failed: int) -> None:
        """For a command that counts something else than scenarios."""
        self._done, self._playing, self._failed = done, (words,), failed

    def close(self) -> None:
        self._lines.put(None)
        self._thread.join()

    def _run(self) -> None:
        console = Console()
        if console.is_interactive and not self._quiet:
            self._run_live(console)
        else:
            for line in iter(self._lines.get, None):
                show([line])

    def _run_live(self, console: Console) -> None:
        from rich import progress
        from rich.table import Column

        playing = Column(ratio=1, no_wrap=True, overflow="ellipsis")
        with progress.Progress(
            progress.BarColumn(20),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.fields[failed]}", style="red"),
            progress.TextColumn("{task.description}", style="dim", markup=False, table_column=playing),
            console=console,
            auto_refresh=False,
            transient=True,
            expand=True,
            redirect_stdout=False,
            redirect_stderr=False,
        ) as bar:
            task = bar.add_task("", total=self._total, failed="")
            while True:
                with contextlib.suppress(queue.Empty):
                    if (line := self._lines.get(timeout=_REFRESH)) is None:
                        return
                    console.print(layout.wrapped([line], console))
                bar.update(
                    task,
                    completed=self._done,
                    description=printable(", ".join(self._playing[:4])),
                    failed=f"{self._failed} failed" if self._failed else "",
                    refresh=True,
                )
