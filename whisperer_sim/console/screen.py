"""The console's screen: its layout and keys."""

import contextlib
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from prompt_toolkit import Application
from prompt_toolkit.auto_suggest import AutoSuggestFromHistory
from prompt_toolkit.buffer import Buffer
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import ANSI, StyleAndTextTuples, fragment_list_width, to_formatted_text
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout import CompletionsMenu, Float, FloatContainer, HSplit, Layout, Window
from prompt_toolkit.layout.controls import FormattedTextControl, UIContent, UIControl
from prompt_toolkit.styles import Style
from prompt_toolkit.widgets import SearchToolbar, TextArea

from whisperer_sim.console import drawing
from whisperer_sim.console.commands import Commands
from whisperer_sim.console.feed import HEARTBEATS, MARKET_DATA, Feed
from whisperer_sim.control.remote import Remote
from whisperer_sim.journal.narration import printable

_STYLE = {
    "bar": "bg:#303030 #bcbcbc",
    "brand": "bg:#0087af #ffffff bold",
    "key": "#5fd7ff bold",
    "fail": "bg:#af0000 #ffffff bold",
    "warn": "bg:#d7af00 #000000",
    "clean": "#87d787",
    "prompt": "ansicyan bold",
    "completion-menu": "bg:#3a3a3a #e4e4e4",
    "completion-menu.completion.current": "noreverse bg:#0087af #ffffff",
    "completion-menu.meta.completion": "bg:#303030 #9e9e9e",
    "completion-menu.meta.completion.current": "bg:#005f87 #ffffff",
}


class _Completer(Completer):
    def __init__(self, commands: Commands) -> None:
        self._commands = commands

    def get_completions(self, document: Document, _: CompleteEvent) -> Iterator[Completion]:
        length, words = self._commands.complete(document.text_before_cursor)
        for word, about in words.items():
            yield Completion(word, -length, display_meta=about)


class _Tape(UIControl):
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._page = 10
        self.until: int | None = None
        """The order of the last entry shown, while scrolled back."""

    def create_content(self, width: int, height: int) -> UIContent:
        self._page = max(1, height // 3)
        lines = drawing.tape(self._feed, width, height - 1, until=self.until)
        return UIContent(lambda row: to_formatted_text(ANSI(lines[row])), len(lines))

    def scroll(self, pages: int) -> None:
        orders = [entry.order for entry in self._feed.newest_first()]
        back = sum(order > self.until for order in orders) if self.until is not None else 0
        back = min(back + pages * self._page, len(orders) - self._page)
        self.until = orders[back] if back > 0 else None


def _history() -> History:
    try:
        folder = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "whisperer-sim"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "history").touch(0o600)
    except (OSError, RuntimeError):
        return InMemoryHistory()
    return FileHistory(folder / "history")


class _Screen:
    def __init__(self, feed: Feed, title: str, worker: ThreadPoolExecutor) -> None:
        self._feed, self._title, self._worker = feed, printable(title), worker
        self._commands, self._tape = Commands(feed), _Tape(feed)
        search = SearchToolbar()
        prompt = TextArea(
            multiline=False,
            prompt=self._prompt,
            completer=_Completer(self._commands),
            complete_while_typing=False,
            history=_history(),
            auto_suggest=AutoSuggestFromHistory(),
            accept_handler=self._accept,
            search_field=search,
        )
        rows = [
            Window(FormattedTextControl(self._top_bar), height=1, style="class:bar"),
            Window(FormattedTextControl(self._table), dont_extend_height=True),
            Window(self._tape),
            Window(FormattedTextControl(self._bottom_bar), height=1, style="class:bar"),
            prompt,
            search,
        ]
        menu = Float(CompletionsMenu(max_height=12), xcursor=True, ycursor=True)
        self.app: Application[None] = Application(
            Layout(FloatContainer(HSplit(rows), [menu]), prompt),  # type: ignore[arg-type]
            Style.from_dict(_STYLE),
            key_bindings=self._keys(),
            full_screen=True,
            min_redraw_interval=0.05,
        )

    @property
    def _width(self) -> int:
        return self.app.output.get_size().columns

    def _bar(self, left: StyleAndTextTuples, right: StyleAndTextTuples) -> StyleAndTextTuples:
        room = self._width - fragment_list_width(left) - fragment_list_width(right)
        return [*left, ("", " " * max(1, room)), *right]

    def _top_bar(self) -> StyleAndTextTuples:
        counts = self._feed.findings
        right: StyleAndTextTuples = [(f"class:{kind}", f" {n} {kind} ") for kind, n in counts.items() if n]
        if self._feed.lost:
            right = [("class:fail", " no answer ")]
        left: StyleAndTextTuples = [("class:brand", " whisperer-sim "), ("", f"  {self._title}")]
        return self._bar(left, right or [("class:clean", "no findings ")])

    def _table(self) -> ANSI:
        return ANSI("\n".join(drawing.session_table(self._feed, self._width)))

    def _bottom_bar(self) -> StyleAndTextTuples:
        feed = self._feed
        if plays := list(feed.plays.values()):
            more = f" and {len(plays) - 1} more" if len(plays) > 1 else ""
            waiting = f" waiting: {(plays[0]['waiting'] or 'for a Logon')[: self._width - 36]}{more} "
            return self._bar([("class:warn", waiting)], [("class:key", "stop"), ("", " gives up ")])
        keys = {"F1": "help", "Tab": "complete", "PgUp": "scroll"} if self._tape.until is None else {}
        for key, name in (("F2", HEARTBEATS), ("F3", MARKET_DATA)):
            keys[key] = f"{'show' if name in feed.hidden else 'hide'} {name}"
        left: StyleAndTextTuples = (
            [] if self._tape.until is None else [("class:warn", " scrolled back: PgDn ")]
        )
        for key, what in keys.items():
            left += [("class:key", f" {key}"), ("", f" {what} ")]
        return self._bar(left, [("class:key", "Ctrl-D"), ("", " quit ")] if self._width >= 100 else [])

    def _prompt(self) -> StyleAndTextTuples:
        session = self._feed.session
        name = session["name"] if session else self._feed.chosen or ""
        return [("class:prompt", f"{printable(name)[:30]}> ")]

    def _accept(self, buffer: Buffer) -> bool:
        self._tape.until = None
        if buffer.text.strip().lower() in ("quit", "exit"):
            self.app.exit()
        elif buffer.text.strip():
            self._worker.submit(self._run, buffer.text.strip("\n"))
        return False

    def _run(self, line: str) -> None:
        try:
            self._commands.run(line)
        except Exception as error:  # the executor would swallow it
            self._feed.say(f"An error in whisperer-sim: {error!r}. Please report it.", "error")

    def _keys(self) -> KeyBindings:
        keys, feed = KeyBindings(), self._feed

        @keys.add("c-c")
        @keys.add("c-d")
        def _leave(event: KeyPressEvent) -> None:
            if not event.current_buffer.text:
                event.app.exit()
            elif event.data == "\x03":
                event.current_buffer.reset()
            else:
                event.current_buffer.delete()

        keys.add("tab")(_complete)
        keys.add("f1")(lambda _: self._run("help"))
        keys.add("f2")(lambda _: feed.hidden.symmetric_difference_update({HEARTBEATS}))
        keys.add("f3")(lambda _: feed.hidden.symmetric_difference_update({MARKET_DATA}))
        keys.add("pageup")(lambda _: self._tape.scroll(1))
        keys.add("pagedown")(lambda _: self._tape.scroll(-1))
        keys.add("c-l")(lambda _: feed.clear())
        return keys


def _complete(event: KeyPressEvent) -> None:
    if event.current_buffer.complete_state:
        event.current_buffer.complete_next()
    else:
        event.current_buffer.start_completion(insert_common_part=True)


def show(remote: Remote, title: str, ended: threading.Event) -> None:
    """Returns when the user leaves, a stop signal comes, or `ended` is set."""
    feed = Feed(remote)
    worker = ThreadPoolExecutor(1)  # one, so that statements are played in the order typed
    app = _Screen(feed, title, worker).app
    feed.changed = app.invalidate

    def leave_if_ended(_: object) -> None:
        if ended.is_set() and app.future and not app.future.done():
            app.exit()

    app.after_render += leave_if_ended
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: ended.set())
    for follow in (feed.follow_journal, feed.follow_sessions):
        threading.Thread(target=follow, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):  # the terminal has gone
        app.run(handle_sigint=False)
    worker.shutdown(cancel_futures=True)
