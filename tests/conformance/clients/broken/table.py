"""The table of deliberately broken clients. Every module in this folder and below fills it."""

import functools
import importlib
import pkgutil

import attrs

from tests.conformance.clients import broken
from whisperer_sim.client.engine import Engine
from whisperer_sim.client.fix44 import Blotter
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.trading.position import Position
from whisperer_sim.client.trading.trader import Trader


@attrs.frozen
class Bug:
    name: str
    parts: dict
    """The arguments of `harness.judge`."""
    rule: str
    scenarios: tuple
    verdict: str
    wires: tuple
    profile: str
    also: frozenset
    """Other rules that the same bug really breaks."""


_BUGS = []
FIX, SBE = ("fix",), ("sbe",)


def _booking_with(position_type, engine):
    application = Blotter if engine.settings.is_drop_copy else Trader
    return type(position_type.__name__, (application,), {"position_type": position_type})(engine)


def parts_of(variant):
    """A subclass of the client, its engine, its application or a part of `Trader`, put in its place."""
    if isinstance(variant, dict):
        return variant
    if issubclass(variant, ReferenceClient):
        return {"client": variant}
    if issubclass(variant, Engine):
        return {"engine": variant, "client": getattr(variant, "client", ReferenceClient)}
    if issubclass(variant, Position):
        return {"application": functools.partial(_booking_with, variant)}
    if not issubclass(variant, Trader | Blotter):
        slots = {name: part for name, part in vars(Trader).items() if name.endswith("_type")}
        (slot,) = (name for name, part in slots.items() if issubclass(variant, part))
        variant = type(variant.__name__, (Trader,), {slot: variant})
    return {"application": variant, "engine": getattr(variant, "engine_type", None)}


def breaks(rule, *scenarios, verdict="fail", wires=FIX + SBE, profile="baseline", also=""):
    def register(variant):
        name, others = getattr(variant, "__name__", rule), frozenset(also.split())
        _BUGS.append(Bug(name, parts_of(variant), rule, scenarios, verdict, wires, profile, others))
        return variant

    return register


def all_bugs():
    for module in pkgutil.walk_packages(broken.__path__, f"{broken.__name__}."):
        importlib.import_module(module.name)
    return _BUGS
