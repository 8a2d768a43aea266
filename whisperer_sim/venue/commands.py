"""The `venue ...` statements, as a table for the parser, completion and help."""

from typing import Any, Literal

import attrs


@attrs.frozen
class Parameter:
    name: str
    kind: Literal["symbol", "decimal", "count", "duration", "text"]
    optional: bool = False


@attrs.frozen
class Form:
    words: tuple[str, ...]
    parameters: tuple[Parameter, ...] = ()
    message: str | None = None
    """The message type whose `Field=value` pairs may follow."""
    repeats: bool = False
    """Whether `N times` or `always` may follow."""
    help: str = ""


@attrs.frozen
class Command:
    words: tuple[str, ...]
    arguments: dict[str, Any] = attrs.Factory(dict)
    """By parameter name: a duration in seconds, a count as an int, and the rest as text."""
    fields: dict[str, str] = attrs.Factory(dict)
    """FIX text by field name. A group's field applies to its first entry."""
    times: float = 1
    """`math.inf` for always."""


def _form(
    words: str, help: str, *parameters: Parameter, message: str | None = None, repeats: bool = False
) -> Form:
    return Form(tuple(words.split()), parameters, message, repeats, help)


_TEXT = Parameter("text", "text", optional=True)
_SYMBOL = Parameter("symbol", "symbol")
_DURATION = Parameter("duration", "duration")

# A form stands before any whose words begin its own, so that the first match is the longest.
FORMS: tuple[Form, ...] = (
    _form("reject order", "Reject the next order.", _TEXT, repeats=True),
    _form("reject cancel", "Refuse the next cancel request.", _TEXT, repeats=True),
    _form("reject replace", "Refuse the next replace request.", _TEXT, repeats=True),
    _form("reject quote", "Refuse the next quote request, or a maker's next quote.", _TEXT, repeats=True),
    _form("reject subscription", "Reject the next market data request.", _TEXT, repeats=True),
    _form("reject", "Reject whichever request comes next.", _TEXT, repeats=True),
    _form("part-fill", "Fill this much of the next order.", Parameter("quantity", "decimal"), repeats=True),
    _form("fill after", "Accept the next order, and fill it this much later.", _DURATION, repeats=True),
    _form("fill", "Fill the session's open and held orders now."),
    _form("stay silent", "Leave the next request unanswered.", repeats=True),
    _form("fail logons", "Fail this many venue logon attempts.", Parameter("count", "count")),
    _form("retry", "Set the retry and back-off intervals of the venue logon.", _DURATION),
    _form("drop link", "Drop the venue link, which logs its users off."),
    _form("end day", "Expire the day's orders, roll the dates and log every user off."),
    _form("halt", "Halt trading in a symbol.", _SYMBOL),
    _form("resume", "Resume trading in a symbol.", _SYMBOL),
    _form("gap feed", "Report a gap in the session's books, then send fresh snapshots."),
    _form(
        "price",
        "Pin a symbol's spot price.",
        _SYMBOL,
        Parameter("bid", "decimal"),
        Parameter("offer", "decimal", optional=True),
    ),
    _form("request quote", "Ask a maker client for a quote.", message="QuoteRequest"),
    _form("send order", "Send a maker client an order.", message="NewOrderMultileg"),
    _form("cancel quotes", "Withdraw the session's quotes, or end the requests to a maker client."),
    _form("trade", "Make a fill that no client ordered, for drop copies.", message="ExecutionReport"),
    _form("quiet", "Stop the ticks, requests and orders that this session gets unasked."),
)
