"""The persistence table (SYNC-2): which messages are resent, and which are gap-filled."""

SESSION_MESSAGES = frozenset(
    {
        "Logon",
        "LogonResponse",
        "Logout",
        "LogoutResponse",
        "Heartbeat",
        "TestRequest",
        "SequenceResetGapFill",
        "ResendRequest",
        "Reject",
    }
)

GATEWAY_PERSISTS = frozenset(
    {
        "ErrorReport",
        "BusinessMessageReject",
        "QuoteRequest",
        "QuoteRequestReject",
        "QuoteResponse",
        "NewOrderMultileg",
        "OrderCancelReject",
        "OrderTimeout",
        "ExecutionReport",
        "ExecutionAck",
    }
)

CLIENT_PERSISTS = frozenset({"ExecutionReport"})

CLIENT_MAY_PERSIST = frozenset(
    {
        "QuoteRequest",
        "QuoteRequestReject",
        "QuoteResponse",
        "NewOrderMultileg",
        "OrderCancelReplaceRequest",
        "OrderCancelRequest",
        "ExecutionAck",
    }
)
