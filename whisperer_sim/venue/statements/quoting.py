"""The statements about quotes, to a client and from one."""

from whisperer_sim.venue.pricing.combinations import Combination
from whisperer_sim.venue.quoting.firm_making import fill_quote
from whisperer_sim.venue.quoting.streams import Stream
from whisperer_sim.venue.statements.statement import Statement


def request_quote(statement: Statement) -> None:
    _require_maker(statement)
    statement.user.quote_requests.request(statement.given)


def request_combination(statement: Statement) -> None:
    _require_maker(statement)
    if statement.arguments["number"] < 1:
        raise statement.error("combinations are numbered from 1")
    combination = Combination(statement.arguments["number"], statement.given)
    statement.user.quote_requests.request(combination.given, combination)


def request_batch(statement: Statement) -> None:
    """Requests that share a LinkID, and then the EndMarker that has it."""
    _require_maker(statement)
    state, requests, count = statement.state, statement.user.quote_requests, statement.arguments["count"]
    if not 1 <= count <= (room := state.config.max_streams - len(requests.open)):
        raise statement.error(f"the count must be from 1 to {room}")
    given = {"LinkID": state.new_id("L")} | statement.given
    stem = given.pop("QuoteReqID", given["LinkID"] + "R")
    ids = [f"{stem}{number}" for number in range(1, count + 1)]
    if not requests.open.keys().isdisjoint(ids):
        raise statement.error("a request with one of its QuoteReqIDs is still open")
    for request_id in ids:
        requests.request(given | {"QuoteReqID": request_id})
    state.send(statement.user.key, "EndMarker", {"RefMsgType": "R", "LinkID": given["LinkID"]})


def deal_on_ladder(statement: Statement) -> None:
    """By a sweep, or by firm making."""
    user = statement.user
    if not user.makes or user.key.type != "Orders":
        raise statement.error("it needs a taker venue's Orders session")
    if statement.words[0] == "sweep":
        statement.require_logon()
        user.last_look.sweep(statement.given)
    else:
        fill_quote(user.participant, user.last_look, statement.given)


def switch_acks(statement: Statement) -> None:
    statement.require_sender_of({"ExecutionReport"}, "it needs a taker venue's Orders or RFS session")
    statement.user.participant.acks = statement.words[1] == "on"


def switch_rfq(statement: Statement) -> None:
    _require_streams(statement)
    statement.user.participant.rfq = statement.words[1] == "on"


def cancel_quotes(statement: Statement) -> None:
    if statement.user.quote_requests.open:
        statement.user.quote_requests.close_all()
    elif not statement.user.streams.withdraw():
        raise statement.not_ready("no quote or quote request is open")


def replace_quotes(statement: Statement) -> None:
    """With firm quotes, indicative ones or empty ladders."""
    kind = statement.words[0]
    if kind == "empty" and statement.user.key.type != "Pricing":
        raise statement.error("ladders are sent on Pricing")
    ways = [way for way in ("Bid", "Offer") if statement.words[1] in ("quotes", way.lower())]
    for stream in _streams(statement):
        stream.replace(indicative=ways if kind == "indicative" else (), empty=kind == "empty")


def end_quotes(statement: Statement) -> None:
    for stream in _streams(statement):
        stream.time_out()


def quote_lifetime(statement: Statement) -> None:
    _require_streams(statement)
    statement.user.participant.quote_lifetime = statement.seconds(0)


def _require_maker(statement: Statement) -> None:
    statement.require_sender_of({"Quote", "MassQuote"}, "it needs a taker venue's Pricing or RFS session")
    statement.require_logon()


def _require_streams(statement: Statement) -> None:
    statement.require_sender_of({"QuoteRequest"}, "a client asks for no quotes there")


def _streams(statement: Statement) -> list[Stream]:
    _require_streams(statement)
    if not statement.user.streams.open:
        raise statement.not_ready("no quote stream is open")
    return list(statement.user.streams.open.values())
