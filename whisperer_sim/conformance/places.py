"""The sessions that suit a scenario whose header names none, going by what it asks of the client."""

from collections.abc import Iterator

from whisperer_sim.scenario.syntax import steps
from whisperer_sim.venue.routes import CLIENT_SENDS

Place = tuple[str, str]
"""A venue model and a session type."""

_EVERYWHERE = frozenset((model, kind) for model, kinds in CLIENT_SENDS.items() for kind in kinds)


def _named(*targets: str) -> set[Place]:
    """A venue of the model `any` is both a clob and a maker."""
    return {
        (model, kind)
        for model, kind in _EVERYWHERE
        for like in (("clob", "maker") if model == "any" else (model,))
        if kind in targets or f"{like}.{kind}" in targets
    }


_OF_CUE = {
    **dict.fromkeys(("order", "limit-order", "replace", "cancel"), _named("clob.Orders")),
    **dict.fromkeys(("subscribe", "subscribe-ndf"), _named("clob.Pricing")),
    "request-quote": _named("maker.Pricing", "maker.RFS"),
    **dict.fromkeys(("request-basket", "accept-quote"), _named("maker.RFS")),
    "make": _named("taker.Pricing", "taker.RFS", "taker.Orders"),
    "make-firm": _named("taker.Pricing", "taker.Orders"),
    "credit-on": _named("taker.RFS", "taker.Orders"),
    **dict.fromkeys(
        (
            *("make-forwards", "make-products", "make-blocks", "make-regulated", "credit-off"),
            *("reasons-currenex", "reasons-fxall", "indicative-bid", "indicative-offer"),
            *("expiring-quotes", "withdraw-quotes", "end-streams"),
        ),
        _named("taker.RFS"),
    ),
}


def _from_client(message: str) -> set[Place]:
    return {(model, kind) for model, kind in _EVERYWHERE if message in CLIENT_SENDS[model][kind]}


def _demands(scenario: steps.Scenario) -> Iterator[set[Place]]:
    for statement in scenario.statements():
        match statement:
            case steps.Cue() if statement.name in _OF_CUE:
                yield _OF_CUE[statement.name]
            case steps.Expect(never_for=None):
                if all(each := [_from_client(pattern.event) for pattern in statement.patterns]):
                    yield set().union(*each)
            case steps.Send(message="ExecutionReport"):
                yield _named("Orders", "RFS", "DropCopy")
            case steps.Send(message="OrderCancelReject" | "OrderTimeout" | "NewOrderMultileg"):
                yield _named("Orders", "RFS")
            case steps.VenueAct() if {"order", "fill", "part-fill"} & {*statement.words}:
                yield _named("Orders", "RFS")
            case steps.VenueAct() if "subscription" in statement.words:
                yield _named("clob.Pricing")


def places(scenario: steps.Scenario) -> frozenset[Place]:
    """If nothing suits all its statements, only its `venue` header counts."""
    allowed = frozenset(place for place in _EVERYWHERE if scenario.venue in (None, place[0]))
    return allowed if scenario.sessions else allowed.intersection(*_demands(scenario)) or allowed
