"""How a request names a session."""

from collections.abc import Collection

from whisperer_sim.config.identity import DROP_COPY_SERVER, SESSION_TYPES, SessionKey
from whisperer_sim.control import Refusal
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.errors import suggestion
from whisperer_sim.scenario.play.binding import is_named

_MOST_LISTED = 20


def _is_whole(name: str) -> bool:
    target = name.partition("@")[2]
    return target == DROP_COPY_SERVER or ("." in target and target.rpartition(".")[2] in SESSION_TYPES)


def pick(keys: Collection[SessionKey], name: str | None) -> SessionKey | None:
    """None for a session yet to log on. Beside others that takes a whole name, or a slip would hang."""
    found = [key for key in keys if is_named(key, name)]
    if len(found) == 1:
        return found[0]
    if found:
        names = [printable(str(key)) for key in found[:_MOST_LISTED]]
        which = f"{len(found)} sessions match {name!r}" if name else f"There are {len(found)} sessions"
        raise Refusal(409, f"{which}. Name one: {', '.join(names)}.", sessions=names)
    if name and keys and not _is_whole(name):
        hint = suggestion(name, [printable(part) for key in keys for part in (str(key), key.user)])
        raise Refusal(404, f"There is no session {name[:200]!r}.{hint}")
    return None
