"""Who sends what."""

_MAKER = {
    "Pricing": frozenset({"QuoteRequest", "QuoteResponse"}),
    "Orders": frozenset({"NewOrderMultileg", "ExecutionAck"}),
    "RFS": frozenset({"QuoteRequest", "QuoteResponse", "NewOrderMultileg", "ExecutionAck"}),
    "DropCopy": frozenset[str](),
}
_CLOB = {
    "Pricing": frozenset({"MarketDataRequest"}),
    "Orders": _MAKER["Orders"] | {"OrderCancelReplaceRequest", "OrderCancelRequest"},
    "DropCopy": frozenset[str](),
}
_ENDINGS = frozenset({"QuoteCancel", "QuoteRequestReject", "QuoteResponse"})
_TAKER = {
    "Pricing": _ENDINGS | {"MassQuote"},
    "Orders": frozenset({"ExecutionReport"}),
    "RFS": _ENDINGS | {"Quote", "ExecutionReport"},
    "DropCopy": frozenset[str](),
}

CLIENT_SENDS = {
    "clob": _CLOB,
    "maker": _MAKER,
    "taker": _TAKER,
    "any": {kind: names | _CLOB.get(kind, frozenset()) for kind, names in _MAKER.items()},
}
"""By venue model, then by the session types that it offers."""

DEFINITION_REQUESTS = frozenset({"SecurityDefinitionRequest", "MarketDefinitionRequest"})
