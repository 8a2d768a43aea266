"""The options of a gateway under test, and their checking."""

import math
import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

import attrs

from whisperer_sim.config.settings import Config
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.server.transport.sockets import is_loopback
from whisperer_sim.wire.catalogue import Wires

_SOURCE = "whisperer options"


class Options(TypedDict, total=False):
    """The keywords of the `whisperer` marker, `Whisperer` and `open_whisperer`."""

    config: str | os.PathLike[str] | None
    """A TOML file, as for `serve`. The next nine are its tables, and go on top of it."""
    profile: str
    switches: Mapping[str, Any]
    users: Sequence[Mapping[str, Any]]
    venues: Sequence[Mapping[str, Any]]
    schedule: Mapping[str, Any]
    limits: Mapping[str, int]
    defaults: Mapping[str, str]
    names: Mapping[str, Any]
    seed: int
    store: str | os.PathLike[str] | None
    schema: str | os.PathLike[str] | None
    dictionary: str | os.PathLike[str] | None
    host: str
    port: int
    drop_copy: bool
    """Also run the FIX 4.4 server."""
    strict: bool
    """Warnings fail too."""
    allow: Collection[str]
    """Rules that the client may break."""
    timeout: float
    """Seconds to wait for the client where nothing else says how long."""
    slack: float
    """Seconds added to the deadlines of rules and scripts."""


@attrs.frozen(kw_only=True)
class Setup:
    config: Config
    wires: Wires
    store: Path | None
    host: str
    port: int
    drop_copy: bool
    strict: bool
    allow: frozenset[str]
    timeout: float | None
    slack: float


def seconds(name: str, value: Any) -> float:
    if type(value) not in (int, float) or not 0 <= value < math.inf:
        raise InputError(f"{name} must be a number of seconds, not {value!r}.")
    return float(value)


def _typed(options: Mapping[str, Any], name: str, default: Any, wanted: str) -> Any:
    if type(value := options.get(name, default)) is not type(default):
        raise InputError(f"{_SOURCE}: {name} must be {wanted}, not {value!r}.")
    return value


def _path(options: Mapping[str, Any], name: str) -> Path | None:
    if not isinstance(value := options.get(name), str | os.PathLike | None):
        raise InputError(f"{_SOURCE}: {name} must be a path, not a {type(value).__name__}.")
    return None if value is None else Path(value)


def _rules(allow: Any) -> frozenset[str]:
    names = allow.replace(",", " ").split() if isinstance(allow, str) else allow
    if not isinstance(names, Collection):
        raise InputError(f'{_SOURCE}: allow must be a list of rules, such as ["HB-1"], not {allow!r}.')
    rules = frozenset(str(name).upper() for name in names)
    if unknown := min(rules - RULES.keys(), default=None):
        raise InputError(f"{_SOURCE}: allow: there is no rule {unknown}.{suggestion(unknown, RULES)}")
    return rules


def _config(options: Mapping[str, Any]) -> Config:
    tables = {name: options[name] for name in attrs.fields_dict(Config) if name in options}
    for name in ("users", "venues"):
        if isinstance(tables.get(name), Mapping | str):
            raise InputError(f'{_SOURCE}: {name} must be a list of dicts, such as [{{"name": "a", ...}}].')
    path = _path(options, "config")
    if path is None and not tables:
        return Config()
    from whisperer_sim.config.loader import config_from, read_tables

    merged = read_tables(path) if path else {}
    for name, value in tables.items():
        below = merged.get(name)
        merged[name] = {**below, **value} if isinstance(below, dict) and isinstance(value, Mapping) else value
    source = f"{path} with the {_SOURCE}" if path and tables else str(path or _SOURCE)
    return config_from(merged, source=source)


def setup_from(options: Mapping[str, Any]) -> Setup:
    """Reads every file, so that a mistake shows before a port opens. Raises `InputError`."""
    known = Options.__annotations__
    if unknown := min(options.keys() - known.keys(), default=None):
        raise InputError(f"{_SOURCE}: there is no option {unknown!r}.{suggestion(unknown, known, most=30)}")
    config, host = _config(options), _typed(options, "host", "127.0.0.1", "an address")
    if not (config.users or is_loopback(host)):
        raise InputError(f"{_SOURCE}: anyone who can reach {host!r} could log on. Give `users` too.")
    if not 0 <= (port := _typed(options, "port", 0, "a whole number")) <= 65535:
        raise InputError(f"{_SOURCE}: port must be from 0 to 65535, not {port}.")
    return Setup(
        config=config,
        wires=config.load_wires(schema=_path(options, "schema"), dictionary=_path(options, "dictionary")),
        store=_path(options, "store"),
        host=host,
        port=port,
        drop_copy=_typed(options, "drop_copy", False, "True or False"),
        strict=_typed(options, "strict", False, "True or False"),
        allow=_rules(options.get("allow", ())),
        timeout=seconds(f"{_SOURCE}: timeout", options["timeout"]) if "timeout" in options else None,
        slack=seconds(f"{_SOURCE}: slack", options.get("slack", 0.25)),
    )
