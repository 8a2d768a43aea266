"""The codecs that a gateway or client speaks: a stand-in's, or those of a user's own files."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from whisperer_sim.messages.standin import LayoutName
from whisperer_sim.wire.codec import Codec
from whisperer_sim.wire.fix.codec import FixCodec, standin_fix

if TYPE_CHECKING:
    from whisperer_sim.wire.binding.unbound import UnboundNames


@attrs.frozen
class Wires:
    fix: Codec
    sbe: Callable[[], Codec]
    """A call, so that a run without SBE never pays for compiling it."""
    notes: tuple[str, ...] = ()
    """What could not be bound in the user's files."""
    canonical: FixCodec = attrs.Factory(standin_fix)
    """The codec in whose tags the store keeps bodies. Its schema says what the profile takes and sends."""
    unbound: Mapping[str, UnboundNames] = attrs.Factory(dict)
    """By wire, for each whose layout may lack something of that schema."""
    layout: LayoutName = "original"


def _standin_sbe() -> Codec:
    from whisperer_sim.wire.sbe.codec import standin_sbe

    return standin_sbe()


def load_wires(
    *,
    schema: Path | None = None,
    dictionary: Path | None = None,
    defaults: Mapping[str, str] = {},
    names: Mapping[str, object] = {},
    layout: LayoutName = "original",
) -> Wires:
    """`layout` is the profile's. Raises `InputError` for a file or a name that cannot be used."""
    if schema is None and dictionary is None and not defaults and not names:
        return _standin_wires(layout)
    return _bind(layout, schema, dictionary, defaults, names)


@functools.cache
def _standin_wires(layout: LayoutName) -> Wires:
    if layout == "original":
        return Wires(standin_fix(), _standin_sbe)
    from whisperer_sim.messages.standin import standin_dictionary, standin_layout
    from whisperer_sim.messages.vocabulary import dropped_in_2025, vocabulary
    from whisperer_sim.wire.binding.binding import Binding
    from whisperer_sim.wire.fix.bound_codec import BoundFixCodec

    dictionary = standin_dictionary(layout)
    binding = Binding(dictionary.source, dispensable=dropped_in_2025())
    fix = BoundFixCodec(vocabulary(), dictionary, binding, ordered=True)

    @functools.cache
    def sbe() -> Codec:
        from whisperer_sim.wire.sbe.codec import bind_schema

        return bind_schema(vocabulary(), standin_layout(layout), Binding(dictionary.source))

    unbound = binding.unbound_names(is_own_file=False)
    return Wires(fix, sbe, (), FixCodec(vocabulary()), {"fix": unbound, "sbe": unbound}, layout)


def _bind(
    layout: LayoutName,
    schema: Path | None,
    dictionary: Path | None,
    defaults: Mapping[str, str],
    table: Mapping[str, object],
) -> Wires:
    from whisperer_sim.messages.fixt import HEADER
    from whisperer_sim.messages.vocabulary import dropped_in_2025, vocabulary
    from whisperer_sim.messages.xml.dictionary import load_dictionary
    from whisperer_sim.messages.xml.sbe_schema import load_layout
    from whisperer_sim.wire.binding.binding import Binding
    from whisperer_sim.wire.binding.names import Names, plain
    from whisperer_sim.wire.fix.bound_codec import BoundFixCodec
    from whisperer_sim.wire.sbe.codec import bind_schema
    from whisperer_sim.wire.sbe.compiler import ROUTE_FIELDS

    wires, names, later = _standin_wires(layout), Names(table), layout != "original"
    ours, dispensable = wires.canonical.schema, dropped_in_2025() if later else ()
    if table:
        names.check(vocabulary(), (*HEADER.values(), *ROUTE_FIELDS))
    bindings = {}
    if schema:
        bindings["sbe"] = Binding(str(schema), defaults, names, dispensable=dispensable)
        sbe = bind_schema(ours, load_layout(schema), bindings["sbe"])
        wires = attrs.evolve(wires, sbe=lambda: sbe)
    if dictionary:
        bindings["fix"] = Binding(str(dictionary), defaults, names, dispensable=dispensable)
        fix = BoundFixCodec(ours, load_dictionary(dictionary), bindings["fix"], ordered=later)
        wires = attrs.evolve(wires, fix=fix)
    used = {name for binding in bindings.values() for name in binding.used_defaults}
    notes = [note for binding in bindings.values() for note in binding.notes]
    notes += [
        f"The default for {name} fills no unbound field." for name in defaults if plain(name) not in used
    ]
    notes += [f"The entry for {key} in [names] binds nothing." for key in names.unused]
    unbound = {wire: binding.unbound_names(is_own_file=True) for wire, binding in bindings.items()}
    return attrs.evolve(wires, notes=tuple(notes), unbound={**wires.unbound, **unbound})
