"""What `check` says of a user's schema and dictionary."""

from collections.abc import Iterator

from whisperer_sim.wire.binding.round_trip import try_messages
from whisperer_sim.wire.binding.unbound import Unbound
from whisperer_sim.wire.catalogue import Wires

_MOST_LISTED = 6


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


def _by_key(items: list[Unbound]) -> dict[str, list[Unbound]]:
    alike: dict[str, list[Unbound]] = {}
    for item in items:
        alike.setdefault(item.key, []).append(item)
    return alike


def _cost(items: list[Unbound]) -> str:
    first, messages = items[0], _listed([item.message for item in items])
    if not first.field:
        return f"message {first.key}: no scenario in which it is sent is judged"
    if first.value:
        return f"value {first.key}: no scenario in which it is sent is judged"
    return f"field {first.key}: a scenario may not be judged if it has {messages}"


class LayoutCheck:
    def __init__(self, wires: Wires) -> None:
        self._notes = [note for note in wires.notes if note.startswith("The ") or "so little room" in note]
        self._files = []
        for wire, unbound in wires.unbound.items():
            if unbound.is_own_file:
                codec = wires.fix if wire == "fix" else wires.sbe()
                missed = [item for item in unbound.items if not item.expected]
                self._files.append(
                    (unbound.source, missed, try_messages(wires.canonical.schema, codec, unbound))
                )

    @property
    def is_costly(self) -> bool:
        return any(any(tried.values()) or any(i.vital for i in missed) for _, missed, tried in self._files)

    def lines(self) -> Iterator[str]:
        for source, missed, tried in self._files:
            failed = {name: problem for name, problem in tried.items() if problem}
            vital = _by_key([item for item in missed if item.vital])
            minor = [key for key in _by_key(missed) if key not in vital]
            yield (
                f"{source}: {len(tried) - len(failed)} of {len(tried)} messages came back unchanged; "
                f"unbound names: {len(vital) + len(minor)}"
            )
            yield from (f"  {name} did not: {problem}" for name, problem in failed.items())
            yield from (f"  unbound {_cost(items)}" for items in vital.values())
            if minor:
                yield f"  unbound, which costs only a scenario that names one: {', '.join(minor)}"
        yield from self._notes
        yield from self._table()

    def _table(self) -> Iterator[str]:
        missed = [item for _, items, _ in self._files for item in items]
        if not missed:
            return
        yield ""
        yield "# For the configuration file. Fill in your files' names, and leave empty what they lack."
        yield "[names]"
        for items in _by_key(sorted(missed, key=lambda item: not item.vital)).values():
            spare = list(dict.fromkeys(name for item in items for name in item.spare))
            likeliest = next((item.likeliest for item in items if item.likeliest), "")
            is_few = 0 < len(spare) <= _MOST_LISTED
            hint = f"perhaps {likeliest}" if likeliest else f"yours has {_listed(spare)}" if is_few else ""
            yield f"{items[0].entry}  # {hint}" if hint else items[0].entry
