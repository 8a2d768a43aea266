"""The states of one connection, and the one table of moves between them."""

import enum


class State(enum.Enum):
    AWAITING_LOGON = "awaiting logon"
    REPLAYING = "replaying"
    AWAITING_TEST_REQUEST = "awaiting TestRequest"
    SYNCHRONISING = "synchronising"
    ESTABLISHED = "established"
    LOGOUT_SENT = "logout sent"
    LOGOUT_ANSWERED = "logout answered"
    CLOSED = "closed"


ESTABLISHED = State.ESTABLISHED
"""For the path of every message: before Python 3.12, looking up an enum's member is slow."""


class Trigger(enum.Enum):
    LOGON_BEHIND = "Logon with a low 789"
    FIX44_LOGON = "Logon accepted by the drop-copy server"
    LOGON_REFUSED = "Logon refused"
    CAUGHT_UP = "nothing left to replay"
    CAUGHT_UP_CLIENT_FIRST = "nothing left to replay, client tests first"
    CLIENT_TESTS = "client's TestRequest"
    TEST_ANSWERED = "matching Heartbeat"
    WE_LOG_OUT = "gateway logs out or aborts"
    THEY_LOG_OUT = "client's Logout"
    LOGOUT_RESPONSE = "LogoutResponse"
    TIMEOUT = "grace runs out"


S, T = State, Trigger

LOGGED_ON = (S.REPLAYING, S.AWAITING_TEST_REQUEST, S.SYNCHRONISING, S.ESTABLISHED)

# A connection can also drop in any state. That ends the machine, and is no move of its own.
TRANSITIONS: dict[tuple[State, Trigger], State] = {
    (S.AWAITING_LOGON, T.LOGON_BEHIND): S.REPLAYING,
    (S.AWAITING_LOGON, T.CAUGHT_UP): S.SYNCHRONISING,
    (S.AWAITING_LOGON, T.CAUGHT_UP_CLIENT_FIRST): S.AWAITING_TEST_REQUEST,
    (S.AWAITING_LOGON, T.FIX44_LOGON): S.ESTABLISHED,
    (S.AWAITING_LOGON, T.LOGON_REFUSED): S.CLOSED,
    (S.REPLAYING, T.CAUGHT_UP): S.SYNCHRONISING,
    (S.REPLAYING, T.CAUGHT_UP_CLIENT_FIRST): S.AWAITING_TEST_REQUEST,
    (S.AWAITING_TEST_REQUEST, T.CLIENT_TESTS): S.SYNCHRONISING,
    (S.SYNCHRONISING, T.TEST_ANSWERED): S.ESTABLISHED,
    **{(state, T.WE_LOG_OUT): S.LOGOUT_SENT for state in LOGGED_ON},
    **{(state, T.THEY_LOG_OUT): S.LOGOUT_ANSWERED for state in LOGGED_ON},
    (S.LOGOUT_SENT, T.LOGOUT_RESPONSE): S.CLOSED,
    (S.LOGOUT_SENT, T.TIMEOUT): S.CLOSED,
    (S.LOGOUT_ANSWERED, T.TIMEOUT): S.CLOSED,
}
