"""The statements about quotes, to a client and from one."""

from whisperer_sim.venue.quoting.streams import Stream
from whisperer_sim.venue.statements.statement import Statement


def request_quote(statement: Statement) -> None:
    statement.require_sender_of({"Quote", "MassQuote"}, "it needs a taker venue's Pricing or RFS session")
    statement.require_logon()
    statement.user.quote_requests.request(statement.given)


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
    for stream in _streams(statement):
        stream.refresh(indicative=kind == "indicative", empty=kind == "empty")


def end_quotes(statement: Statement) -> None:
    for stream in _streams(statement):
        stream.time_out()


def quote_lifetime(statement: Statement) -> None:
    _require_streams(statement)
    statement.user.participant.quote_lifetime = statement.seconds(0)


def _require_streams(statement: Statement) -> None:
    statement.require_sender_of({"QuoteRequest"}, "a client asks for no quotes there")


def _streams(statement: Statement) -> list[Stream]:
    _require_streams(statement)
    if not statement.user.streams.open:
        raise statement.not_ready("no quote stream is open")
    return list(statement.user.streams.open.values())
