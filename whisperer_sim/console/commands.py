"""What can be typed at the console's prompt: its own commands, and statements."""

import re
from collections.abc import Callable
from pathlib import Path

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.console.feed import FILTERS, OTHER_SESSIONS, Feed
from whisperer_sim.console.help import COMMANDS, STATEMENTS, help_on
from whisperer_sim.control.names import pick
from whisperer_sim.control.order_table import order_table
from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.scenario.syntax.parser import completions

_ORDERS_SHOWN = 20


class Commands:
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._saved: set[Path] = set()

    def run(self, line: str) -> None:
        """It waits for the gateway, so the screen calls it from a thread."""
        feed = self._feed
        word, argument = _split(line)
        own: dict[str, Callable[[str], None]] = {
            "help": lambda topic: feed.say(help_on(topic), "help"),
            "use": self._use,
            "hide": lambda name: feed.hidden.add(self._filter(name)),
            "show": lambda name: feed.hidden.discard(self._filter(name)),
            "orders": lambda name: feed.say(order_table(feed.remote, name or None, _ORDERS_SHOWN), "table"),
            "save": self._save,
            "record": self._record,
            "stop": self._stop,
        }
        feed.say(line, "typed")
        try:
            if word in own and not (word in STATEMENTS and argument):  # `stop`, but not `stop listening`
                own[word](argument)
            elif word.isalpha() and word not in STATEMENTS and suggestion(word, COMMANDS, most=0):
                hint = suggestion(word, [*COMMANDS, *STATEMENTS])
                raise InputError(f"There is no command or statement {word!r}.{hint}")
            else:
                self._play(line)
        except InputError as error:
            feed.say(re.sub(r"^script:1:\d+: ", "", str(error)), "error")
        feed.changed()

    def _session(self) -> str | None:
        if self._feed.chosen is None and self._feed.session_count > 1:
            raise InputError("There are several sessions. Choose one with `use NAME`.")
        return self._feed.chosen

    def _play(self, script: str) -> None:
        play = self._feed.remote.call("POST", "plays", {"script": script, "session": self._session()})
        for note in play["notes"]:  # the other notes are on the tape
            if warning := re.match(r"script:1:\d+: (warning: .*)", note):
                self._feed.say(warning[1], "remark")
        if play["state"] == "armed":
            self._feed.say(f"armed: plays when {play['session'] or 'a client'} logs on", "remark")
        self._feed.follow(play)

    def _use(self, name: str) -> None:
        keys = [SessionKey(each["user"], each["venue"] or "", each["type"]) for each in self._feed.sessions]
        key = pick(keys, name or None)
        if key is None and "@" not in name:
            raise InputError("No client has logged on yet. Give a whole name, such as alice@clob.Orders.")
        self._feed.chosen = str(key or name)

    def _filter(self, name: str) -> str:
        name = "-".join(name.lower().split())
        if name not in FILTERS:
            raise InputError(f"There is no filter {name!r}.{suggestion(name, FILTERS)}")
        if name == OTHER_SESSIONS:
            self._session()
        return name

    def _save(self, name: str) -> None:
        if not name:
            raise InputError("Name the file: save gap.scenario")
        try:
            path = Path(name.strip("\"'")).expanduser()
            path = path if path.suffix else path.with_suffix(".scenario")
            answer = self._feed.remote.call(
                "GET", "recording", session=self._session(), title=path.stem[:200]
            )
            mode = "w" if path in self._saved else "x"
            with path.open(mode, encoding="utf-8", errors="surrogateescape") as file:
                self._saved.add(path)  # even if the disk is full, so that the same name can be tried again
                file.write(answer["script"])
        except FileExistsError:
            raise InputError(f"{path} exists already. Choose another name.") from None
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"Cannot write {name}: {getattr(error, 'strerror', None) or error}.") from None
        self._feed.say(answer["script"].partition("\n\n")[2].rstrip(), "script")
        self._feed.say(f"✓ saved {path}, for `whisperer-sim run`", "good")

    def _record(self, _: str) -> None:
        self._feed.remote.call("DELETE", "recording", session=self._session())
        self._feed.say("`save` now begins from here", "remark")

    def _stop(self, _: str) -> None:
        if not self._feed.plays:
            raise InputError("No statement is waiting. `clear faults` disarms the faults.")
        for id in list(self._feed.plays):
            self._feed.remote.call("DELETE", f"plays/{id}")

    def complete(self, line: str) -> tuple[int, dict[str, str]]:
        """How many characters to replace, and the candidates, each with a few words about it."""
        word, argument = _split(line)
        if " " not in line.lstrip():
            known = {name: entry[1] for name, entry in (STATEMENTS | COMMANDS).items()}
            return len(word), {name: about for name, about in known.items() if name.startswith(word)}
        if word in COMMANDS and word not in STATEMENTS:
            choices = {
                "help": [*STATEMENTS, *COMMANDS],
                "use": [each["name"] for each in self._feed.sessions if each["name"].isprintable()],
                "hide": [name for name in FILTERS if name not in self._feed.hidden],
                "show": sorted(self._feed.hidden),
            }.get(word, [])
            return len(argument), {choice: "" for choice in choices if choice.startswith(argument)}
        session = self._feed.session
        words = completions(line, session["variables"] if session else None)
        return len(line) - len(re.sub(r"[\w-]*$", "", line)), dict.fromkeys(words, "")


def _split(line: str) -> tuple[str, str]:
    word, _, rest = line.strip().partition(" ")
    return word.lower(), rest.strip()
