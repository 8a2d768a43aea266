"""Each Whisperer session scenario has a twin on FIX 4.4, or a reason to have none.

A twin is found by its name, `dc-` and the same stem. Add any other to a table below, by stem or by folder.
"""

from tests.conformance.harness import bundled
from tests.conformance.suite_support import SESSION_SCENARIOS

DROP_COPY = {name.rpartition("/")[2] for name in bundled("drop-copy")}

TWINS = {
    "client-message-lost-in-a-drop": "logon-unheard client-replays",
    "dc-awkward-values": "checksum-in-a-value equals-in-a-value pipe-in-a-value tags-in-a-value",
    "dc-both-buffers-full": "gateway-stops-reading",
    "dc-no-replay-after-logon": "replay-never-comes",
    "dc-padded-numbers": "padded-body-length padded-number",
    "dc-refused-logon": "refused-34-low refused-34-low-789-low",
    "dc-soh-in-a-data-field": "cut-after-a-data-field",
    "dc-test-request-burst": "same-id-twice",
    "drop-copy-client-logout": "client-logs-out delayed-logout-response",
    "drop-copy-server-logout": "gateway-logs-out",
    "dc-duplicate-logon-response": "echoed-logon-response",
    "gap-filled-numbers": "only-a-gap-fill",
    "garbled-trade": "wrong-checksum",
    "idle-drop-copy": "steady-beat",
    "interrupted-resend": "drop-in-replay",
    "lost-trade": "gap gap-in-sync",
    "lost-trade-then-another": "replay-after-replay",
    "numbers-outlast-a-drop": "after-a-close in-step session-name",
    "server-number-too-low": "number-too-low",
    "silent-drop-copy-server": "unanswered-test-request no-answer-to-own-test",
    "trade-lost-before-logout": "gap-before-logout",
    "trade-lost-in-a-drop": "unnoticed-loss gateway-replays",
    "trade-resent-twice": "resent-twice",
    "two-lost-trades": "two-gaps",
}
NO_TWIN = {
    "FIX 4.4 has no SBE form": "sbe huge-message-length wrong-schema-id",
    "The server has no trading week": "week",
    "FIX 4.4 has no ErrorReport": "error-in-sync every-subject forced-disconnect",
    "A Logon is followed by no synchronisation": (
        "own-test-request slow-answer-to-own-test slow-end-of-sync logout-in-sync no-end-of-sync"
    ),
    "The server does not use NextExpectedMsgSeqNum": (
        "response-789-far-ahead response-789-just-ahead refused-789-high refused-34-high-789-high "
        "refused-34-low-789-high"
    ),
    "No venue stands behind the session, and the client sends no application message": (
        "logout-with-venue no-word-from-the-venue order-unheard user-request-unheard utc-in-an-order"
    ),
    "In FIX 4.4 any message counts as a sign of life": (
        "beat-is-no-answer beat-while-answering traffic-is-no-heartbeat"
    ),
    "HeartBtInt is at least 2": "no-heartbeats",
    "FIX 4.4 has nothing finer than milliseconds": "milli-and-micro nanoseconds",
    "Every Logout of the server has a Text": "logout-without-text",
    "A rival's Logon leaves the session alone": "duplicate-logon",
}
LISTED = {word for words in (*TWINS.values(), *NO_TWIN.values()) for word in words.split()}


def test_no_session_scenario_is_forgotten():
    parts = (name.split("/") for name in SESSION_SCENARIOS)
    assert not [path for path in parts if f"dc-{path[-1]}" not in DROP_COPY and not LISTED & set(path)]


def test_the_tables_name_only_what_exists():
    assert set(TWINS) <= DROP_COPY
    assert {part for name in SESSION_SCENARIOS for part in name.split("/")} >= LISTED
