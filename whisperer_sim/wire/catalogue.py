"""The codecs that a gateway or client speaks: the stand-in's, or those of a user's own files."""

from collections.abc import Callable, Mapping
from pathlib import Path

import attrs

from whisperer_sim.wire.codec import Codec
from whisperer_sim.wire.fix.codec import standin_fix


@attrs.frozen
class Wires:
    fix: Codec
    sbe: Callable[[], Codec]
    """A call, so that a run without SBE never pays for compiling it."""
    notes: tuple[str, ...] = ()
    """What could not be bound in the user's files."""


def _standin_sbe() -> Codec:
    from whisperer_sim.wire.sbe.codec import standin_sbe

    return standin_sbe()


def load_wires(
    *, schema: Path | None = None, dictionary: Path | None = None, defaults: Mapping[str, str] = {}
) -> Wires:
    """Raises `InputError` for a file that cannot be used."""
    if schema is None and dictionary is None and not defaults:
        return Wires(standin_fix(), _standin_sbe)
    return _bind(schema, dictionary, defaults)


def _bind(schema: Path | None, dictionary: Path | None, defaults: Mapping[str, str]) -> Wires:
    from whisperer_sim.messages.xml.dictionary import load_dictionary
    from whisperer_sim.messages.xml.sbe_schema import load_layout
    from whisperer_sim.wire.binding import Binding, plain
    from whisperer_sim.wire.dictionary import DictionaryCodec
    from whisperer_sim.wire.sbe.codec import bind_schema

    for_sbe, for_fix = Binding(str(schema), defaults), Binding(str(dictionary), defaults)
    sbe = bind_schema(load_layout(schema), for_sbe) if schema else None
    fix: Codec = DictionaryCodec(load_dictionary(dictionary), for_fix) if dictionary else standin_fix()
    used = for_sbe.used_defaults | for_fix.used_defaults
    unused = [
        f"The default for {name} fills no unbound field." for name in defaults if plain(name) not in used
    ]
    return Wires(fix, lambda: sbe or _standin_sbe(), (*for_sbe.notes, *for_fix.notes, *unused))
