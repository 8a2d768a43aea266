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
    fields: tuple[str, ...] = ()
    """The only fields of that message that it takes. None named means any."""
    needs_2025: bool = False
    """Whether what it sends exists only in that layout."""


@attrs.define
class Command:
    words: tuple[str, ...]
    arguments: dict[str, Any] = attrs.Factory(dict)
    """By parameter name: a duration in seconds, a count as an int, and the rest as text."""
    fields: dict[str, str] = attrs.Factory(dict)
    """FIX text by field name. A group's field applies to its first entry."""
    times: float = 1
    """`math.inf` for always."""
    unused: str | None = None
    """Kept up to date by the venue: why the statement has had no effect so far."""


def _form(
    words: str,
    help: str,
    *parameters: Parameter,
    message: str | None = None,
    repeats: bool = False,
    fields: str = "",
) -> Form:
    return Form(tuple(words.split()), parameters, message, repeats, help, tuple(fields.split()))


def _on_order(words: str, help: str, fields: str) -> Form:
    return _form(words, help, message="ExecutionReport", fields=f"ClOrdID {fields}")


def _in_2025(words: str, help: str, fields: str) -> Form:
    return attrs.evolve(_on_order(words, f"{help} (2025)", f"{fields} Text PossResend"), needs_2025=True)


def _on_each_side(verb: str, help: str, *parameters: Parameter) -> list[Form]:
    return [_form(f"{verb} {side}", help.format(side), _SYMBOL, *parameters) for side in ("bid", "offer")]


_TEXT = Parameter("text", "text", optional=True)
_SYMBOL = Parameter("symbol", "symbol")
_DURATION = Parameter("duration", "duration")
_COUNT = Parameter("count", "count")
_LEVEL = Parameter("level", "count")
_NEW_ENTRY = Parameter("price", "decimal"), Parameter("quantity", "decimal", optional=True)
_OFFER = Parameter("offer", "decimal", optional=True)
_ENTRIES_OF_2025 = (
    _form("print trade", "Report a trade in the market data.", _SYMBOL, *_NEW_ENTRY),
    _form("print paid", "Report that an offer was paid.", _SYMBOL, *_NEW_ENTRY),
    _form("print given", "Report that a bid was given.", _SYMBOL, *_NEW_ENTRY),
    *_on_each_side("best", "Report the market's best {}, which lies outside the book.", *_NEW_ENTRY),
    _form("session high", "Report the session's high.", _SYMBOL, Parameter("price", "decimal")),
    _form("session low", "Report the session's low.", _SYMBOL, Parameter("price", "decimal")),
    *_on_each_side("add implied", "Add one implied {} to a book.", *_NEW_ENTRY),
)

# A form stands before any whose words begin its own, so that the first match is the longest.
FORMS: tuple[Form, ...] = (
    _form("reject order", "Reject the next order.", _TEXT, repeats=True),
    _form("reject cancel", "Refuse the next cancel request.", _TEXT, repeats=True),
    _form("reject replace", "Refuse the next replace request.", _TEXT, repeats=True),
    _form("reject quote", "Refuse the next quote request, or a maker's next quote.", _TEXT, repeats=True),
    _form("reject subscription", "Reject the next market data request.", _TEXT, repeats=True),
    _form("reject", "Reject whichever request comes next.", _TEXT, repeats=True),
    *(
        _form(
            f"business-reject {kind}",
            f"Answer the next {kind} with BusinessMessageReject.",
            _TEXT,
            repeats=True,
        )
        for kind in ("order", "cancel", "replace")
    ),
    _form("part-fill", "Fill this much of the next order.", Parameter("quantity", "decimal"), repeats=True),
    _form("fill after", "Accept the next order, and fill it this much later.", _DURATION, repeats=True),
    _on_order("fill order", "Fill one open order, or LastQty of it.", "LastQty LastPx PossResend"),
    _form("fill quote", "Trade on a maker client's ladder, with no last look.", message="NewOrderMultileg"),
    _form("fill", "Fill the session's open and held orders now."),
    _on_order("cancel order", "Cancel one open order, unasked.", "Text PossResend"),
    _on_order("expire order", "Expire one open order.", "Text PossResend"),
    _form("rest order", "Accept the next order, and leave it open wherever the market is.", repeats=True),
    _form("hold order", "Keep the next order pending, for release or refuse.", repeats=True),
    _form("hold cancel", "Keep the next cancel request pending.", repeats=True),
    _form("hold replace", "Keep the next replace request pending.", repeats=True),
    _in_2025(
        "restate order", "Send Restated, and act on its reason.", "ExecRestatementReason Price LegOrderQty"
    ),
    _in_2025("amend order", "Change an open order's Price or LegOrderQty, unasked.", "Price LegOrderQty"),
    _in_2025("suspend order", "Suspend one open order, unasked.", ""),
    _in_2025("release order", "Let a suspended order work again.", ""),
    _in_2025("pending-match", "Report a possible match, which is no fill.", "LastQty"),
    _in_2025("bust trade", "Undo a fill with TradeCancel.", "ExecID LastQty"),
    _in_2025(
        "correct trade",
        "Change a fill with TradeCorrect.",
        "ExecID LastQty LegLastPx LegLastQty LegMaturityDate",
    ),
    _in_2025("calculate trade", "Report a fill's calculated rate.", "ExecID LastQty LegLastPx"),
    _on_order("release", "Carry out a held request.", "PossResend"),
    _on_order("refuse", "Reject a held request.", "Text"),
    _on_order("resend report", "Send an ExecutionReport again, with PossResend.", "ExecID ExecType LastQty"),
    _form(
        "resend at logon",
        "Send this many old reports with PossResend before the next LoggedOn.",
        Parameter("count", "count"),
    ),
    _form("pending-reports on", "Send PendingNew, PendingCancel and PendingReplace."),
    _form("pending-reports off", "Send no Pending reports."),
    _form("cancel-on-disconnect on", "Cancel the session's orders when it drops or logs off."),
    _form("cancel-on-disconnect off", "Leave the session's orders open when it goes."),
    _form("stay silent", "Leave the next request unanswered.", repeats=True),
    _form("fail logons", "Fail this many venue logon attempts.", Parameter("count", "count")),
    _form("retry", "Set the retry and back-off intervals of the venue logon.", _DURATION),
    _form("drop link", "Drop the venue link, which logs its users off."),
    _form("end day", "Expire the day's orders, roll the dates and log every user off."),
    _form("halt", "Halt trading in a symbol.", _SYMBOL),
    _form("resume", "Resume trading in a symbol.", _SYMBOL),
    _form(
        "gap feed",
        "Report a gap in the session's books, then send fresh snapshots, perhaps only so deep.",
        Parameter("depth", "count", optional=True),
    ),
    _form(
        "hold subscription", "Accept the next subscription, and send nothing until snapshot.", repeats=True
    ),
    _form("burst", "Send so many updates on each subscription or stream, as fast as they are read.", _COUNT),
    _form("rate", "Send so many updates a second on each subscription or stream; 0 stops them.", _COUNT),
    _form("book order-depth", "Show each order, in coming books that name no type."),
    _form("book price-depth", "Show one entry for each price, in coming books that name no type."),
    _form("book full-amount", "Show one entry for each band, in coming books that name no type."),
    *(attrs.evolve(form, help=f"{form.help} (2025)", needs_2025=True) for form in _ENTRIES_OF_2025),
    _form("price", "Pin a symbol's spot price.", _SYMBOL, Parameter("bid", "decimal"), _OFFER),
    _form("tick", "Move a symbol's price once.", _SYMBOL),
    *_on_each_side("add", "Add one {} to a book.", *_NEW_ENTRY),
    *_on_each_side("displace", "Add one {}, and push the worst out of the book.", *_NEW_ENTRY),
    *_on_each_side(
        "change",
        "Change the size, and perhaps the price, of one {}.",
        _LEVEL,
        Parameter("quantity", "decimal"),
        Parameter("price", "decimal", optional=True),
    ),
    *_on_each_side("delete", "Delete one {}; level 1 is the best.", _LEVEL),
    _form(
        "snapshot",
        "Send the session's books afresh, or pin a price and tell of it by snapshot.",
        Parameter("symbol", "symbol", optional=True),
        Parameter("bid", "decimal", optional=True),
        _OFFER,
    ),
    _form("replace quotes", "Send a new quote on each of the session's streams."),
    _form("indicative quotes", "Replace the session's quotes with ones of size zero."),
    _form("indicative bid", "Replace the session's quotes with ones whose bid cannot be dealt on."),
    _form("indicative offer", "Replace the session's quotes with ones whose offer cannot be dealt on."),
    _form("rfq on", "Answer each coming request on RFS with one quote, which the market does not move."),
    _form("rfq off", "Answer each coming request on RFS with a stream."),
    _form("empty ladder", "Withdraw the session's ladders with an empty MassQuote."),
    _form("quote lifetime", "Make the session's coming quotes expire after this long.", _DURATION),
    _form("end quotes", "Time out the session's quote streams."),
    _form("request quote", "Ask a maker client for a quote.", message="QuoteRequest"),
    _form(
        "request combination",
        "Ask a maker client for one combination of product, allocations, currency and side.",
        Parameter("number", "count"),
        message="QuoteRequest",
    ),
    attrs.evolve(
        _form(
            "request batch",
            "Send a maker client requests that share a LinkID, and then an EndMarker.",
            Parameter("count", "count"),
            message="QuoteRequest",
        ),
        needs_2025=True,
    ),
    _form(
        "sweep",
        "Send a maker client an order for each rung of its ladder, the best first.",
        message="NewOrderMultileg",
        fields="Symbol Side QuoteReqID",
    ),
    _form("acks on", "Have the venue acknowledge a maker client's reports."),
    _form("acks off", "Have the gateway acknowledge them in the venue's place."),
    _form("send order", "Send a maker client an order.", message="NewOrderMultileg"),
    _form("cancel quotes", "Withdraw the session's quotes, or end the requests to a maker client."),
    _form("trade", "Make a fill that no client ordered, for drop copies.", message="ExecutionReport"),
    _form("quiet", "Stop the ticks, requests and orders that this session gets unasked."),
)
