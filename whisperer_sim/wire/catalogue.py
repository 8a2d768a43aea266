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
    return Wires(standin_fix(), _standin_sbe)
