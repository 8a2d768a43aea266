"""Reads a gateway's settings from TOML, or from the same tables given as Python values."""

import functools
import re
import tomllib
import types
import typing
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import attrs
import cattrs

from whisperer_sim.config.identity import SESSION_TYPES
from whisperer_sim.config.profiles import profile_named
from whisperer_sim.config.settings import Config
from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.messages.textfile import read_text

_LARGEST_NUMBER = 10**18 - 1
_MOST_MISTAKES = 100
_SCALARS: dict[type, tuple[tuple[type, ...], str]] = {
    str: ((str,), "text in quotes"),
    int: ((int,), "a whole number"),
    float: ((int, float), "a number"),
    bool: ((bool,), "true or false"),
    Decimal: ((int, float, str, Decimal), "a number"),
}


def _scalar(value: Any, kind: Any) -> Any:
    """Unlike cattrs' own hooks, this converts nothing by guess: bool("no") is True."""
    accepted, wanted = _SCALARS[kind]
    try:
        if type(value) in accepted and (kind not in (float, Decimal) or Decimal(value).is_finite()):
            return Decimal(str(value)) if kind is Decimal else kind(value)
    except InvalidOperation:
        pass
    raise ValueError(f"expected {wanted}, found {'another type' if kind is str else repr(value)}")


def _choice(value: Any, kind: Any) -> Any:
    choices = typing.get_args(kind)
    if (word := str(value).lower()) in choices:
        return word
    raise ValueError(f"{value!r} is not one of {', '.join(choices)}")


def _list_of(kind: Any) -> Any:
    return types.GenericAlias(list, typing.get_args(kind)[0])


def _origin(kind: Any) -> Any:
    return typing.get_origin(kind)


@functools.cache
def _converter() -> cattrs.Converter:
    converter = cattrs.Converter(forbid_extra_keys=True)
    for kind in _SCALARS:
        converter.register_structure_hook(kind, _scalar)
    converter.register_structure_hook_func(lambda kind: _origin(kind) is typing.Literal, _choice)

    def expecting(shape: type | tuple[type, ...], wanted: str, hook: Any) -> Any:
        def check(value: Any, kind: Any) -> Any:
            if not isinstance(value, shape):
                raise ValueError(f"expected {wanted}")
            return hook(value, kind)

        return check

    converter.register_structure_hook_factory(
        attrs.has, lambda kind: expecting(Mapping, "a table", converter.gen_structure_attrs_fromdict(kind))
    )
    converter.register_structure_hook_factory(
        lambda kind: _origin(kind) is tuple,
        lambda kind: expecting(
            (list, tuple),
            "a list: [a, b] for values, [[name]] for tables",
            lambda value, _: tuple(converter.structure(value, _list_of(kind))),
        ),
    )
    return converter


def _explain(error: BaseException, kind: type | None) -> str:
    if isinstance(error, cattrs.ForbiddenExtraKeysError):
        known = attrs.fields_dict(error.cl)
        unknown = sorted(map(str, error.extra_fields))
        return " ".join(f"unknown setting {name!r}.{suggestion(name, known, most=20)}" for name in unknown)
    if isinstance(error, KeyError):
        return "this setting is required"
    return str(error.args[0]) if isinstance(error, ValueError) and error.args else "this is of the wrong type"


def _check(config: Config) -> None:
    if config.switches.unsolicited_cancel == "restated" and config.switches.layout == "original":
        raise ValueError(
            'the layout "original" has no ExecType Restated, so unsolicited_cancel must be "canceled"'
        )
    for what, names in (("user", [u.name for u in config.users]), ("venue", [v.name for v in config.venues])):
        if twice := next((name for name, count in Counter(names).items() if count > 1), None):
            raise ValueError(f"{what} {twice!r} is defined twice")
    venues = [venue.name for venue in config.venues]
    for user in config.users:
        if not user.name or not user.password:
            raise ValueError(f"user {user.name!r}: a Logon cannot carry an empty name or password")
        if not all(1 <= number <= _LARGEST_NUMBER for number in (user.next_in, user.next_out)):
            raise ValueError(f"user {user.name!r}: next_in and next_out are from 1 to {_LARGEST_NUMBER}")
        for target in user.sessions:
            venue, _, kind = target.rpartition(".")
            if not venue or kind not in SESSION_TYPES:
                hint = suggestion(kind, SESSION_TYPES)
                raise ValueError(f"user {user.name!r}: session {target!r} is not <venue>.<type>.{hint}")
            if venues and venue not in venues:
                raise ValueError(
                    f"user {user.name!r}: there is no venue {venue!r}.{suggestion(venue, venues)}"
                )


def _refuse_empty_sessions(tables: Mapping[str, Any]) -> None:
    """A user with no such list may open every session, so an empty one would mean its own opposite."""
    for user in tables.get("users", ()):
        if "sessions" in user and not user["sessions"]:
            raise ValueError(
                f"user {user['name']!r}: sessions is empty. "
                "List at least one, or leave it out to allow every session"
            )


def config_from(tables: Mapping[str, Any], *, source: str, profile: str | None = None) -> Config:
    """`profile` takes the place of the one that the tables name; their switches still apply on top."""
    try:
        name, switches = profile_named(str(profile or tables.get("profile", "baseline")))
        overrides = tables.get("switches", {})
        merged = {**attrs.asdict(switches), **overrides} if isinstance(overrides, Mapping) else overrides
        config = _converter().structure({**tables, "profile": name, "switches": merged}, Config)
        _refuse_empty_sessions(tables)
        _check(config)
    except cattrs.BaseValidationError as error:
        mistakes = cattrs.transform_error(error, format_exception=_explain)
        raise InputError(
            "\n".join(_placed(mistake, source) for mistake in mistakes[:_MOST_MISTAKES])
        ) from None
    except (ValueError, InputError) as error:
        raise InputError(_sentence(f"{source}: {error}")) from None
    return config


def _placed(mistake: str, source: str) -> str:
    what, _, where = mistake.rpartition(" @ $")
    where = re.sub(r"\[(\d+)]", lambda index: f" (entry {int(index[1]) + 1})", where).lstrip(".")
    return _sentence(f"{source}: {where}: {what}" if where else f"{source}: {what}")


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else text + "."


def read_tables(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        culprit = text.split("\n")[int(line[1]) - 1] if line else ""
        hint = ""
        if re.search("[\u2018\u2019\u201c\u201d\u201e]", culprit):
            hint = ' The line has typographic quotes; TOML needs plain ones (").'
        elif "\u00a0" in culprit:
            hint = " The line has a no-break space."
        raise InputError(f"{path}: not valid TOML: {error}.{hint}") from None
