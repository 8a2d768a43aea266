"""The table of deliberately broken clients. The modules beside it fill it."""

import attrs


@attrs.frozen
class Bug:
    engine: type
    rule: str
    scenarios: tuple
    verdict: str
    wires: tuple
    profile: str
    also: frozenset
    """Other rules that the same bug really breaks."""


BUGS = []
FIX, SBE = ("fix",), ("sbe",)


def breaks(rule, *scenarios, verdict="fail", wires=FIX + SBE, profile="baseline", also=""):
    def register(engine):
        BUGS.append(Bug(engine, rule, scenarios, verdict, wires, profile, frozenset(also.split())))
        return engine

    return register
