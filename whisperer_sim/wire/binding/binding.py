"""One layout's binding: the user's names and defaults going in, and what did not match coming out."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Fields
from whisperer_sim.messages.schema import Field, Group, Kind, walk
from whisperer_sim.wire.binding.ids import Ids
from whisperer_sim.wire.binding.names import Names, plain, usual_names, usual_value_names
from whisperer_sim.wire.binding.unbound import Unbound, UnboundNames, is_significant, is_vital

ESSENTIALS = {
    "Logon": ("HeartBtInt", "NextExpectedMsgSeqNum", "Username", "Password", "VenueName", "SessionType"),
    "LogonResponse": ("NextExpectedMsgSeqNum",),
    "Logout": (),
    "LogoutResponse": (),
    "Heartbeat": ("TestReqID",),
    "TestRequest": ("TestReqID",),
    "SequenceResetGapFill": ("NewSeqNo",),
    "ErrorReport": (),
}
"""The messages and fields that a session cannot run without."""

IMPLIED = {"EncryptMethod": "0", "DefaultApplVerID": "9", "GapFillFlag": "Y"}
"""Fields with one right value, which a schema therefore has no need of."""

FIRST_ENTRY = {"QuoteSetID": "1"}
"""Fields that number a group's entries, for a message that has only one."""

_PLACEHOLDERS = {
    Kind.INT: "0",
    Kind.DECIMAL: "0",
    Kind.BOOLEAN: "N",
    Kind.TIMESTAMP: "19700101-00:00:00",
    Kind.DATE: "19700101",
}


def placeholder(member: Field | Group) -> Any:
    """A valid value that says nothing."""
    if isinstance(member, Group):
        return [{m.name: placeholder(m) for m in member.members if m.required}]
    if member.values:
        return next(iter(member.values))
    if member.name in FIRST_ENTRY:
        return FIRST_ENTRY[member.name]
    return str(member.bounds[0]) if member.bounds else _PLACEHOLDERS.get(member.kind, "-")


def unbound_text(ours: Field, text: str) -> str:
    """The text for a value of theirs that is none of ours, such that validation refuses it."""
    return f"code {text}" if text in ours.values or text in ours.aliases else text


def cannot_run(place: str, lacking: Sequence[str]) -> InputError:
    entries = ", ".join(f'"{name}" = ""' if "." in name else f'{name} = ""' for name in lacking)
    return InputError(
        f"{place} {', '.join(lacking)}, which a session cannot run without. "
        f"If it has another name there, give that under [names] in the configuration: {entries}"
    )


class Binding:
    def __init__(
        self,
        source: str,
        defaults: Mapping[str, str] = {},
        names: Names | None = None,
        *,
        dispensable: Collection[tuple[str, str]] = (),
    ) -> None:
        """`dispensable` holds each message and field that the profile's own stand-in does without."""
        self.source = source
        self.names = names or Names()
        self.ids = Ids()
        self.unbound: list[Unbound] = []
        self.in_entries: dict[tuple[str, str], str] = {}
        self.used_defaults: set[str] = set()
        self._defaults = {plain(name): value for name, value in defaults.items()}
        self._dispensable = dispensable
        self._notes: dict[str, None] = {}

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes)

    def unbound_names(self, *, is_own_file: bool) -> UnboundNames:
        return UnboundNames(self.source, self.unbound, self.in_entries, is_own_file=is_own_file)

    def note(self, text: str, names: Collection[str] | None = None) -> None:
        """Keep the text, once. With `names`, only if there are any, and with them after it."""
        if names is None:
            self._notes[f"{self.source}: {text}."] = None
        elif names:
            more = f" and {len(names) - 12} more" if len(names) > 12 else ""
            self.note(f"{text}: {', '.join(list(names)[:12])}{more}")

    def default(self, message: str, *names: str) -> str | None:
        """The default for the field that has one of these names. `Message.Field` outranks `Field`."""
        if not self._defaults:
            return None
        keys = [plain(key) for name in names for key in (f"{message}.{name}", name)]
        given = [key for key in keys if key in self._defaults]
        self.used_defaults.update(given)
        return self._defaults[given[0]] if given else None

    def check_essentials(self, message: str, lacking: Iterable[str], line: int) -> None:
        if needed := [name for name in lacking if name in ESSENTIALS.get(message, ())]:
            raise cannot_run(f"{self.source}:{line}: {message} has no usable", needed)

    def match_messages(self, ours: Collection[str], theirs: Sequence[str]) -> dict[str, str]:
        """Their name for each of our messages that they have."""
        free = {plain(name): name for name in reversed(theirs)}
        matched: dict[str, str] = {}
        for name in ours:
            for key, wanted in self.names.given(name):
                if name not in matched and plain(wanted) in free:
                    matched[name] = free.pop(plain(wanted))
                    self.names.use(key)
        for name in (name for name in ours if name not in matched):
            usual = usual_names(name)
            # A dictionary may have both the single-leg and the multileg message, and ours has legs.
            usual.sort(key=lambda one: "multileg" not in one)
            if found := next((one for one in usual if one in free), None):
                matched[name] = free.pop(found)
        return matched

    def supply(
        self,
        message: str,
        place: str,
        lacking: Sequence[Field | Group],
        spare: tuple[str, ...],
        covered: Collection[str],
    ) -> Fields:
        """What to read for our members that their file lacks, so that a correct peer is not faulted.

        `spare` are their names that nothing took. `covered` are ours that another field says as well.
        """
        supplied: Fields = {}
        dropped = []
        for member in lacking:
            given = self.default(message, member.name) if isinstance(member, Field) else None
            given = given or IMPLIED.get(member.name)
            expected = (message, member.name) in self._dispensable
            if value := given or (placeholder(member) if member.required else None):
                supplied[member.name] = value
            elif not expected:
                dropped.append(member.name)
            if member.name in IMPLIED:
                continue
            is_lost = not given and member.name not in covered
            self.unbound.append(
                Unbound(
                    message,
                    member.name,
                    vital=is_lost and is_vital(member, message),
                    significant=is_lost and is_significant(member),
                    spare=spare,
                    expected=expected,
                    inside=tuple(m.name for m in walk(member.members)) if isinstance(member, Group) else (),
                    required=member.required,
                )
            )
        shown = [f"{name}={value}" if isinstance(value, str) else name for name, value in supplied.items()]
        self.note(f"{place} lacks these, so they are read as fixed values", shown)
        self.note(f"{place} lacks these, so they are never sent", dropped)
        return supplied

    def match_values(self, message: str, ours: Field, theirs: Field) -> dict[str, str] | None:
        """Their code for each of our values that they have. None where our own text goes on the wire.

        Only a name binds a value: the same code may mean something else to them.
        """
        free = {plain(name): code for code, name in theirs.values.items()}
        # A String enumeration has its names for codes, in a dictionary as it does for us.
        free = {plain(code): code for code in theirs.values if not code.isdigit() and len(code) > 1} | free
        matched: dict[str, str] = {}
        for text, name in ours.values.items():
            for key, wanted in self.names.given(f"{ours.name}.{name}"):
                code = free.get(plain(wanted)) or (wanted if _has_code(theirs, wanted) else None)
                if code and text not in matched and code not in matched.values():
                    matched[text] = code
                    self.names.use(key)
        if _is_ours_without_names(ours, theirs):
            if not matched:
                return None
            free = {plain(name): text for text, name in ours.values.items() if _has_code(theirs, text)}
        taken = set(matched.values())
        for text, name in ours.values.items():
            codes = (free.get(usual) for usual in usual_value_names(ours.name, name))
            if text not in matched and (code := next((c for c in codes if c and c not in taken), None)):
                matched[text] = code
                taken.add(code)
        lacking = {text: name for text, name in ours.values.items() if text not in matched}
        if lacking:
            spare = tuple(name for code, name in theirs.values.items() if code not in taken)
            vital = is_vital(ours) or ours.name == "SessionType"
            self.unbound += [
                Unbound(message, ours.name, *v, vital=vital, spare=spare) for v in lacking.items()
            ]
            self.note(f"{ours.name} lacks the values", list(lacking.values()))
        return matched


def _has_code(theirs: Field, code: str) -> bool:
    return code in theirs.values if theirs.values else code.isprintable()


def _is_ours_without_names(ours: Field, theirs: Field) -> bool:
    """Whether their field names no values, and yet can only mean ours: as words, or as a standard tag's."""
    if any(name != code for code, name in theirs.values.items()):
        return False
    if ours.aliases:
        return theirs.kind is Kind.STRING or (
            theirs.tag == ours.tag and theirs.max_length is None is theirs.bounds
        )
    return theirs.tag == ours.tag or ours.name in IMPLIED
