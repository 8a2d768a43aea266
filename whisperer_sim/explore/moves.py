"""The business that can be done on each kind of session: cues, and what the venue does.

In a statement, `{a|b}` stands for a choice. `try` is put before whatever needs it.
"""

from __future__ import annotations

import attrs


@attrs.frozen
class Move:
    """`needs`, `gives` and `ends` are the generator's guess at what stands, such as an open order.

    They make a move likely to find something to act on. A wrong guess does no harm.
    """

    script: str
    """Statements, with semicolons between them."""
    needs: str = ""
    gives: str = ""
    ends: str = ""
    weight: int = 1
    layout: str = ""
    """The only layout that can say it, if there is one."""

    @property
    def statements(self) -> list[str]:
        return [statement.strip() for statement in self.script.split(";")]

    @property
    def cues(self) -> set[str]:
        return {each.removeprefix("cue ") for each in self.statements if each.startswith("cue ")}

    @property
    def request(self) -> str | None:
        """The message that it draws from the client."""
        return next((each.split()[1] for each in self.statements if each.startswith("expect ")), None)


@attrs.frozen
class Role:
    """What a client does on one session type of one kind of venue."""

    moves: tuple[Move, ...]
    news: tuple[str, ...]
    """Patterns for the gateway's messages that matter most there."""
    cues: tuple[str, ...] = ()
    """A client that plays this role obeys at least one of them."""
    settings: tuple[str, ...] = ()
    opening: tuple[str, ...] = ()


LOST_WITH_CONNECTION = {"book", "stream", "request"}


def _asks(cue: str, request: str) -> str:
    return f"cue {cue}; expect {request} within 500ms"


_ORDER = _asks("order", "NewOrderMultileg")
_LIMIT = _asks("limit-order", "NewOrderMultileg")
_CANCEL = _asks("cancel", "OrderCancelRequest")
_REPLACE = _asks("replace", "OrderCancelReplaceRequest")
_SUBSCRIBE = _asks("subscribe", "MarketDataRequest")
_REQUEST = _asks("request-quote", "QuoteRequest")
_ACCEPT = "wait 100ms; " + _asks("accept-quote", "NewOrderMultileg")
_PERHAPS_FLAGGED = "{||| PossResend=Y}"
_TRADE = "venue trade Symbol={EUR/USD|EUR/USD|GBP/USD} Side={Buy|Sell} OrderQty={250k|1M|3M}"
_FILLS = ("ExecutionReport", "ExecutionReport ExecType=Trade")

SESSION_ONLY = (
    Move('send ErrorReport Subject=VenueSeqNumError Text="The venue skipped a number."'),
    Move("send TestRequest TestReqID=ping; expect Heartbeat TestReqID=ping within 500ms"),
)
_LINK = (
    Move("venue drop link", ends="book stream request"),
    Move(
        "cue venue-logoff; expect UserRequest UserRequestType=LogOffUser within 500ms",
        ends="book stream request",
    ),
)
_HALTS = (
    Move("venue halt EUR/USD", gives="halt"),
    Move("venue resume EUR/USD", needs="halt", ends="halt", weight=4),
)
_REPORTS = (
    Move("venue resend report{| ExecType=Trade| ExecType=Trade| ExecType=New}", needs="report", weight=2),
    Move("venue resend at logon {1|3}", needs="report"),
    Move("venue bust trade", needs="fill", weight=2, layout="2025"),
    Move("venue correct trade {LegLastQty=50|LegLastPx=1.0855}", needs="fill", weight=2, layout="2025"),
    Move("venue calculate trade", needs="fill", layout="2025"),
)
_WORKING = (
    Move("venue fill order LastQty={100|250|300}" + _PERHAPS_FLAGGED, needs="order", gives="fill", weight=4),
    Move("venue fill order" + _PERHAPS_FLAGGED, needs="order", gives="fill", ends="order", weight=2),
    Move("venue {cancel|expire} order", needs="order", ends="order"),
    Move("venue amend order {Price=0.99|LegOrderQty=900}", needs="order", layout="2025"),
    Move("venue restate order ExecRestatementReason={GTRenewal|Canceled}", needs="order", layout="2025"),
    Move("venue {suspend order|suspend order|release order|pending-match}", needs="order", layout="2025"),
    Move("venue {release|release|refuse}", needs="held", ends="held", weight=3),
)
_ORDERS = (
    Move(_LIMIT, gives="order report", weight=2),
    Move(_ORDER, gives="report fill"),
    Move("venue {part-fill 400|rest order}; " + _ORDER, gives="order report"),
    Move("venue {fill after 300ms|reject order}; " + _ORDER, gives="report"),
    Move("venue hold order; " + _LIMIT, gives="order held"),
    Move(_CANCEL, needs="order", ends="order"),
    Move(_REPLACE, needs="order"),
    Move("venue hold cancel; " + _CANCEL, needs="order", gives="held", weight=2),
    Move("venue hold replace; " + _REPLACE, needs="order", gives="held", weight=2),
    Move("venue business-reject order; " + _LIMIT, layout="2025"),
    Move("venue business-reject cancel; " + _CANCEL, needs="order", layout="2025"),
    Move("venue reject cancel; " + _CANCEL, needs="order"),
    Move("venue reject replace; " + _REPLACE, needs="order"),
    Move("venue end day", needs="order", ends="order held"),
)
_BOOKS = (
    Move(_SUBSCRIBE, gives="book"),
    Move("venue reject subscription; " + _SUBSCRIBE),
    Move("venue tick EUR/USD", needs="book", weight=2),
    Move("venue {add|displace} {bid EUR/USD 1.07|offer EUR/USD 1.10}{1|2|3} 2M", needs="book", weight=2),
    Move("venue change {bid|offer} EUR/USD {1|2|3} {500k|7M}", needs="book", weight=2),
    Move("venue delete {bid|offer} EUR/USD {1|2|3}", needs="book", weight=2),
    Move("venue snapshot{| EUR/USD 1.0840| EUR/USD 1.0860}", needs="book"),
    Move("venue gap feed{|| 2}", needs="book"),
    Move("venue book {price-depth|order-depth|full-amount}; " + _SUBSCRIBE, gives="book"),
    Move("venue hold subscription; " + _SUBSCRIBE, gives="book"),
    Move("venue {print trade|print paid|session high} EUR/USD 1.085", needs="book", layout="2025"),
    Move("venue {best|add implied} {bid EUR/USD 1.07|offer EUR/USD 1.10}", needs="book", layout="2025"),
)
_QUOTES = (
    Move(_REQUEST, gives="stream"),
    Move("venue reject quote; " + _REQUEST),
    Move("venue quote lifetime {400ms|0s}; venue replace quotes", needs="stream"),
    Move("venue replace quotes", needs="stream", weight=3),
    Move("venue {indicative|cancel} quotes", needs="stream", weight=2),
    Move("venue end quotes", needs="stream", ends="stream"),
)
_DEALS = (
    Move(_ACCEPT, needs="stream", gives="report fill", ends="stream", weight=3),
    Move("venue {reject order|fill after 300ms}; " + _ACCEPT, needs="stream", gives="report", ends="stream"),
    Move("venue hold order; " + _ACCEPT, needs="stream", gives="held report", ends="stream", weight=2),
    Move("venue {release|release|refuse}", needs="held", ends="held", weight=3),
)
_ON_LADDERS = (
    Move("cue request-quote; " + _ACCEPT, gives="report fill", weight=3),
    Move("venue hold order; cue request-quote; " + _ACCEPT, gives="held report"),
    Move("venue {release|release|refuse}", needs="held", ends="held", weight=3),
)
_SEND_ORDER = "venue send order Symbol=EUR/USD Side={Buy|Sell}; expect ExecutionReport within 500ms"
_MAKING = (
    Move(
        "venue request quote Symbol=EUR/USD; expect Quote or MassQuote within 500ms",
        gives="request",
        weight=2,
    ),
    Move("venue reject quote; venue request quote Symbol=EUR/USD; expect Quote or MassQuote within 500ms"),
    Move("venue cancel quotes", needs="request", ends="request"),
)


def _last_look(needs: str) -> tuple[Move, ...]:
    return (
        Move(_SEND_ORDER, needs=needs, ends=needs, weight=3),
        Move("venue reject order; " + _SEND_ORDER, needs=needs, ends=needs, weight=2),
        Move("venue send order Symbol=EUR/USD", needs=needs, ends=needs, weight=2),
    )


_TAKER_SETTINGS = ("venue pending-reports on", "venue cancel-on-disconnect on")
_LAST_LOOK_NEWS = ("NewOrderMultileg", "ExecutionAck")

ROLES = {
    ("clob", "Orders"): Role(
        (*_ORDERS, *_WORKING, *_REPORTS, *_LINK, *SESSION_ONLY),
        _FILLS,
        cues=("order", "limit-order"),
        settings=_TAKER_SETTINGS,
    ),
    ("clob", "Pricing"): Role(
        (*_BOOKS, *_HALTS, *_LINK, *SESSION_ONLY), ("MarketDataIncrementalRefresh",), cues=("subscribe",)
    ),
    ("clob", "DropCopy"): Role(
        (Move(_TRADE + _PERHAPS_FLAGGED, gives="report fill", weight=6), *_REPORTS, *_LINK, *SESSION_ONLY),
        _FILLS,
    ),
    ("maker", "Pricing"): Role(
        (*_QUOTES, Move("venue empty ladder", needs="stream"), *_HALTS, *_LINK, *SESSION_ONLY),
        ("MassQuote", "any"),
        cues=("request-quote",),
    ),
    ("maker", "Orders"): Role(
        (*_ON_LADDERS, *_REPORTS, *_LINK, *SESSION_ONLY),
        _FILLS,
        cues=("accept-quote",),
        settings=_TAKER_SETTINGS,
    ),
    ("maker", "RFS"): Role(
        (*_QUOTES, *_DEALS, *_REPORTS, *_HALTS, *_LINK, *SESSION_ONLY),
        ("Quote", *_FILLS),
        cues=("request-quote",),
        settings=_TAKER_SETTINGS,
    ),
    ("taker", "Orders"): Role(
        (*_last_look(""), *_LINK, *SESSION_ONLY), _LAST_LOOK_NEWS, cues=("make",), opening=("cue make",)
    ),
    ("taker", "Pricing"): Role(
        (*_MAKING, *_LINK, *SESSION_ONLY), ("QuoteRequest", "any"), cues=("make",), opening=("cue make",)
    ),
    ("taker", "RFS"): Role(
        (*_MAKING, *_last_look("request"), *_LINK, *SESSION_ONLY),
        ("QuoteRequest", *_LAST_LOOK_NEWS),
        cues=("make",),
        opening=("cue make",),
    ),
}
"""By the venue's model and the session's type. Each needs the cue `venue-logon` too."""

NO_BUSINESS = Role(SESSION_ONLY, ("ErrorReport", "any"))
TRADE_REPORTS = Role(
    (Move(_TRADE, gives="report", weight=6), Move("replay trades", needs="report"), SESSION_ONLY[1]),
    ("TradeCaptureReport",),
)
"""On the FIX 4.4 server."""
