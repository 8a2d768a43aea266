"""The rule catalogue: each rule's id, how well it is known, and whom it binds."""

import attrs

MARKS = {
    "V": "stated in the vendor's session and FIX pages",
    "M": "stated elsewhere in the vendor's public manual",
    "A": "assumed by this project",
}


@attrs.frozen
class Rule:
    id: str
    mark: str
    """Of the rule's main statement. Its text marks the parts that are known differently."""
    binds_client: bool
    """Whether a client can be seen to break it, on the wire or in its state."""
    title: str
    text: str


def _gateway(id: str, mark: str, title: str, text: str) -> Rule:
    return Rule(id, mark, False, title, text)


def _client(id: str, mark: str, title: str, text: str) -> Rule:
    return Rule(id, mark, True, title, text)


# fmt: off
_RULES = (
    _client("SESSION-1", "V", "Naming a session",
        "User, venue and type (Pricing, Orders, RFS, DropCopy) name a session. FIX gives the user in 553 "
        "and `<venue>.<type>` in 56. (A) A venue's name may contain dots.",
    ),
    _client("SESSION-2", "V", "The trading week",
        "Numbers begin at 1 and continue from one connection to the next all week. (M) When the week ends, "
        "clients are logged out and numbers reset. (A) The schedule is off unless configured.",
    ),
    _gateway("SESSION-3", "V", "Two wires",
        "FIX and SBE are both served, (M) on one port. (A) A connection's first bytes decide which.",
    ),
    _client("SESSION-4", "A", "Separate sessions",
        "Each session has its own connection, numbers and venue logon. A fault on one leaves a client's "
        "others as they were.",
    ),
    _client("WIRE-1", "V", "FIX framing",
        "8, 9 and 35 open a message and a three-digit 10 closes it; 9 and 10 count bytes, and 9 may be "
        "zero-padded. 34, 49, 52 and 56 must be there, in any order.",
    ),
    _client("WIRE-2", "M", "Unparseable messages",
        "What the gateway cannot parse takes no number and ends the connection.",
    ),
    _client("WIRE-3", "V", "Timestamps",
        "`YYYYMMDD-HH:MM:SS`, whole or to the milli-, micro- or nanosecond. (M) UTC; the gateway gives "
        "nanoseconds. Local time in 52, 122 or 60 fails. (A) A clock that is merely wrong is only reported.",
    ),
    _gateway("WIRE-4", "V", "The gateway's header",
        "It runs 8, 9, 35, 49, 56, 34, 52, 1129, with the Logon's 49 and 56 exchanged.",
    ),
    _client("WIRE-5", "V", "Resent messages",
        "A resend has 43=Y, and its first SendingTime in 122. (M) Nothing else about it changes.",
    ),
    _client("WIRE-6", "V", "No ResendRequest or Reject",
        "The protocol has neither. (A) Sending one uses a number and earns an ErrorReport.",
    ),
    _client("WIRE-7", "M", "Groups and unknown tags",
        "Each entry of a group opens with the group's first tag, and an empty group may be omitted. (A) "
        "Unknown tags are skipped with a warning.",
    ),
    _client("WIRE-8", "V", "The SBE header",
        "It has more than SBE's four fields: (M) the marker `MFMF`, length, number and time. A wrong "
        "marker aborts. Logon names venue and type; a resend sets PossDupFlag and OrigSendingTime.",
    ),
    _client("WIRE-9", "M", "SBE encoding",
        "Decimals keep their precision, anything may follow a string's NUL, and a newer minor version "
        "appends, so a reader goes by the block lengths it is sent.",
    ),
    _client("WIRE-10", "A", "Unusual but legal messages",
        "A client reads what FIX and SBE allow, though the gateway is not known to write it: padded "
        "numbers, another header order, a leap second, a group of no entries, a data field that holds SOH, "
        "text that is not UTF-8.",
    ),
    _client("WIRE-11", "A", "Invalid messages",
        "A client may pass over an invalid message, log out or hang up. It does not stop for good, which "
        "would lose the messages that follow.",
    ),
    _client("LOGON-1", "V", "Logon comes first",
        "A connection opens with a Logon. (A) It is closed on any other message, or after 10 silent "
        "seconds.",
    ),
    _client("LOGON-2", "M", "Credentials",
        "An unknown user, venue or type, or a bad password, gets the connection closed without a word.",
    ),
    _client("LOGON-3", "V", "The Logon's fields",
        "A Logon needs 98=0, 108 from 0 to 300, 789, 553 and 554. (A) Otherwise it is aborted.",
    ),
    _client("LOGON-4", "V", "The Logon's numbers",
        "A 34 that is too low or a 789 that is too high aborts, and uses no number. A higher 34 means that "
        "the client replays; a lower 789, that the gateway does.",
    ),
    _client("LOGON-5", "V", "The LogonResponse",
        "Its 789 is the first number missing at the gateway. (M) A client that has not reached that number "
        "disconnects.",
    ),
    _client("LOGON-6", "V", "Resetting",
        "141=Y restarts both directions and throws stored messages away. (A) 34 and 789 must be 1.",
    ),
    _client("LOGON-7", "V", "One Logon a connection",
        "Logging on twice on a connection aborts the session.",
    ),
    _client("LOGON-8", "V", "One connection a session",
        "Logging on to a live session from a second connection aborts it, except under `current`. (A) The "
        "second connection is closed without a word.",
    ),
    _client("LOGON-9", "M", "Reconnecting",
        "After a drop the client comes back unprompted, and keeps its numbers. (A) It keeps trying while "
        "connections are refused.",
    ),
    _client("SYNC-1", "V", "The gateway's replay",
        "From the client's 789 on, every number is covered once and in order, by a resend or a gap fill "
        "with 43, 122, 123 and 36. (M) The LogonResponse's number is covered too.",
    ),
    _client("SYNC-2", "V", "What is resent",
        "A client must resend its ExecutionReports, may resend its orders, requests and acknowledgements, "
        "and gap-fills the rest. The gateway resends errors, requests, orders and reports.",
    ),
    _client("SYNC-3", "V", "The client's replay",
        "A client that is ahead of the response's 789 replays without being asked. (A) It may stop short "
        "of its Logon's number. A new message over an open gap aborts.",
    ),
    _client("SYNC-4", "V", "End of synchronisation",
        "The gateway closes its replay with a TestRequest, and the answer establishes the session. Under "
        "`fix-2020` the client's TestRequest comes first. (M) Under `2025` there are up to three to answer.",
    ),
    _client("SYNC-5", "V", "Nothing new while synchronising",
        "Before then a new message is refused, though it uses its number. (A) TestRequest, Heartbeat and "
        "Logout are exempt.",
    ),
    _client("SYNC-6", "V", "The client's own TestRequest",
        "The client tests the gateway too, and holds back until it is answered. A warning only, and not "
        "asked under `current`.",
    ),
    _gateway("SYNC-7", "A", "While the client is away",
        "Persisted messages are numbered and kept for the replay, and others dropped. New application "
        "messages are held until the session is established.",
    ),
    _client("SYNC-8", "A", "Numbers in an established session",
        "Too high aborts, and the next Logon mends the gap. Too low aborts, or with 43=Y is ignored. Gap "
        "fills go forward only.",
    ),
    _client("SYNC-9", "V", "An exact 789",
        "A client's 789 is the first number that it has yet to process, however the gap came about.",
    ),
    _client("HB-1", "V", "Sending heartbeats",
        "Metronome: a Heartbeat each HeartBtInt from establishment, regardless of other traffic and "
        "without drift. (M) When idle: one after a HeartBtInt of sending nothing.",
    ),
    _client("HB-2", "V", "Noticing silence",
        "A side that gets no Heartbeat (when idle: nothing) for `grace` sends a TestRequest.",
    ),
    _client("HB-3", "V", "Answering a TestRequest",
        "The answer is a Heartbeat with the same 112, if there was one.",
    ),
    _client("HB-4", "V", "Giving up",
        "A side whose TestRequest goes unanswered for `grace` aborts with a Logout.",
    ),
    _client("HB-5", "A", "HeartBtInt 0",
        "No heartbeats are sent or missed, and `grace` is 30 s.",
    ),
    _client("LOGOUT-1", "V", "Answering a Logout",
        "A Logout always gets a LogoutResponse. The gateway logs the venue off first, and says so.",
    ),
    _client("LOGOUT-2", "V", "Waiting for the response",
        "Whoever logs out waits `grace` for the response, then drops; (M) it closes once the response "
        "comes. (A) The other side closes within `grace`.",
    ),
    _client("LOGOUT-3", "V", "Nothing during a logout",
        "Between Logout and response, other messages are refused. (A) A Heartbeat already in flight is not "
        "held against the client.",
    ),
    _client("WAIT-1", "A", "Waiting to be logged on",
        "A client whose LogonResponse, or whose closing TestRequest, does not come leaves within `grace` + "
        "12 s.",
    ),
    _client("WAIT-2", "A", "Waiting for a missing message",
        "A client that is held up by a gap, half a message or garbage leaves within 2 * (`grace` + MaxTx), "
        "as only a new Logon can bring what it lacks. For a replay that stops, it has `grace` + 12 s. "
        "On FIX 4.4 it always has that long, and may send a ResendRequest in place of leaving.",
    ),
    _client("WAIT-3", "A", "Waiting for the venue",
        "A client whose venue logon draws neither a notification nor an error asks again, or leaves, within "
        "`grace` + 12 s.",
    ),
    _client("ERROR-1", "V", "ErrorReport",
        "It tells of a message that is not allowed or not valid, a slow reader, or trouble at the venue, "
        "and is persisted. (M) 35=U2, with Subject and Text; (A) in tags 147 and 58.",
    ),
    _gateway("ERROR-2", "M", "BusinessMessageReject",
        "Under `current` it takes the ErrorReport's place for disallowed and invalid application messages.",
    ),
    _client("ERROR-3", "M", "Errors at any time",
        "A client takes either message in its stride, even in a replay. When a BusinessMessageReject names "
        "its order or its request, the client corrects its state.",
    ),
    _client("VENUE-1", "V", "Venue logon",
        "UserRequest 924=1 logs on and (A) 924=2 off. UserNotification's 926 gives the outcome.",
    ),
    _client("VENUE-2", "M", "No business while logged off",
        "Application messages are refused unless the venue is logged on.",
    ),
    _client("VENUE-3", "M", "Failed venue logons",
        "The gateway reports each failure and retries by itself, with a back-off, until asked to log off. "
        "(V) One variant gives up after five attempts.",
    ),
    _client("VENUE-4", "M", "Venue logoff",
        "926=2 follows a venue's logout, lost link or end of day. The client asks again, and never while "
        "logged on. Its numbers are not affected. (A) Under `2025` a lost connection logs the venue off too.",
    ),
    _gateway("VENUE-5", "V", "Several users",
        "Users may share a CLOB's or a maker's session type, but not a taker's or DropCopy. (M) Each gets "
        "its own messages only.",
    ),
    _client("VENUE-6", "M", "Leaving the venue first",
        "A client asks for a venue logoff only while logged on or being retried, and sends its Logout only "
        "when logged off, (A) once 926=2 has come. The gateway does not insist: `--checklist` alone asks it.",
    ),
    _client("MD-1", "M", "The security list",
        "SecurityStatus messages follow the venue logon, and report halts. (A) A client acts on no price "
        "of a halted symbol.",
    ),
    _client("MD-2", "M", "Snapshots and increments",
        "A subscription opens with a snapshot, which may recur; New, Change and Delete apply in order. "
        "MDEntryID names an entry, and a Change or Delete may leave out its price and size.",
    ),
    _client("MD-3", "M", "Depth",
        "An entry leaves the book before the one that pushes it out arrives.",
    ),
    _client("MD-4", "M", "Feed gaps",
        "A gap empties the book, and a new snapshot follows.",
    ),
    _client("MD-5", "M", "Subscriptions",
        "A subscription lasts only as long as its connection, (A) and its venue logon.",
    ),
    _client("MD-6", "A", "A busy market",
        "Updates may come thousands at a time. A client reads them all, and does not end its session over "
        "them.",
    ),
    _client("QUOTE-1", "M", "A quote's life",
        "A quote is good until replaced, expired or withdrawn.",
    ),
    _client("QUOTE-2", "M", "Ladders",
        "A MassQuote replaces the whole ladder; a zero size is indicative.",
    ),
    _client("QUOTE-3", "M", "The end of a stream",
        "A deal, a timeout or a QuoteResponse ends an RFS stream, and its quotes cannot then be traded.",
    ),
    _client("QUOTE-4", "M", "A maker's quotes",
        "QuoteIDs are unique and avoid the reserved characters; a one-way request gets a one-way quote; "
        "spot and points add up to the all-in price.",
    ),
    _client("QUOTE-5", "M", "A maker's controls",
        "A maker refuses a request by QuoteResponse with a reason, marks each side indicative on its own, "
        "and withdraws a quote by QuoteCancel or ValidUntilTime.",
    ),
    _client("ORDER-1", "M", "Execution reports",
        "New, then a Trade for each fill, with quantities that add up. (A) No ExecID is used twice, and "
        "no fill is beyond the order's price.",
    ),
    _client("ORDER-2", "M", "Orders",
        "Market, limit and quoted; IOC, FOK, DAY, GTC and GTD. A ClOrdID trades once only.",
    ),
    _client("ORDER-3", "M", "Refused amendments",
        "OrderCancelReject gives the order's present status.",
    ),
    _client("ORDER-4", "M", "Last look",
        "A maker fills or rejects an order in time, (A) 2 s by default, or gets OrderTimeout.",
    ),
    _gateway("ORDER-5", "A", "Cancel on disconnect",
        "Off unless configured. The reports come in the next replay.",
    ),
    _client("CUE-1", "A", "Obeying a cue",
        "For a trading cue a client sends one message, on the terms that the cue gives. It sends no order, "
        "cancel or replacement without a cue.",
    ),
    _client("STATE-1", "A", "The position",
        "A client books each fill once, by its ExecID, however often and on whichever session it is "
        "reported. A maker's fill that draws DontKnow or OrderTimeout is no fill.",
    ),
    _client("STATE-2", "A", "Open orders",
        "An order is open, with what its latest report leaves, until the gateway says that it has ended. A "
        "drop, a venue logoff, a restart and an unanswered cancel do not end it.",
    ),
    _client("STATE-3", "A", "Books",
        "A book is its latest snapshot with every update since. It is void during a halt, and once its "
        "subscription, the venue logon or the connection has ended.",
    ),
    _client("STATE-4", "A", "Standing quotes",
        "A client would deal only on the latest firm quote of each open stream, and only until that quote "
        "expires or is withdrawn.",
    ),
    _client("DC-1", "V", "The FIX 4.4 session",
        "Standard FIX 4.4 with ResendRequest, Reject and gap fills. A Logon needs 554, and 108 from 2 to "
        "60.",
    ),
    _client("DC-2", "M", "Trade reports",
        "Every fill is sent, unasked, as a TradeCaptureReport.",
    ),
    _client("DC-3", "M", "Reports while away",
        "Unsent reports follow the next logon, even one that resets.",
    ),
    _client("DC-4", "V", "Replays",
        "A ResendRequest is served with 43=Y. (M) An operator's replay has 97=Y, 570=Y, a new 571 and the "
        "old ExecID.",
    ),
)
# fmt: on

RULES = {rule.id: rule for rule in _RULES}
