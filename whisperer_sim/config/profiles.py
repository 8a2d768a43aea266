"""The switches on which the manual's revisions disagree, and the named sets of them."""

from typing import Literal, TypeAlias

import attrs

from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.messages.standin import LayoutName

MAXTX = 1.0
"""The longest that a message may take in transit, in seconds."""

Leniency: TypeAlias = Literal["allow", "warn", "abort"]


def grace(heartbeat: int) -> float:
    """How long a side waits for a Heartbeat or an answer (HB-2, HB-5)."""
    return heartbeat + MAXTX if heartbeat else 30.0


@attrs.frozen(kw_only=True)
class Switches:
    heartbeats: Literal["metronome", "idle"] = "metronome"
    first_test_request: Literal["gateway", "client"] = "gateway"
    client_test_request: Literal["expected", "optional"] = "expected"
    new_message_in_sync: Literal["error-report", "abort"] = "error-report"
    second_connection: Literal["abort", "survive"] = "abort"
    sender_mismatch: Literal["allow", "warn", "refuse"] = "warn"
    missing_appl_ver_id: Leniency = "warn"
    reset_seq_num: Literal["reset", "abort"] = "reset"
    missing_gap_fill_flag: Leniency = "warn"
    resend_request: Literal["error-report", "abort"] = "error-report"
    invalid_message: Literal["error-report", "business-reject"] = "error-report"
    resendable: Literal["week", "three-heartbeats"] = "week"
    pricing_users: Literal["several", "one"] = "several"
    definition_requests: Literal["answer", "reject"] = "answer"
    end_marker: bool = False
    quote_refusal: Literal["quote-request-reject", "quote-response"] = "quote-request-reject"
    forward_points: Literal["pips", "price-units"] = "pips"
    maker_points_in_price_units: Literal["warn", "refuse"] = "warn"
    layout: LayoutName = "original"
    sync_test_requests: Literal["one", "one-more-per-replay"] = "one"
    venue_logon: Literal["survives", "ends-on-disconnect"] = "survives"
    unsolicited_cancel: Literal["canceled", "restated"] = "canceled"
    missed_quote: Literal["rejected", "canceled"] = "rejected"
    spot_side: Literal["either", "implied"] = "either"
    allocations: Literal["positive", "signed"] = "positive"
    quoted_order_prices: Literal["optional", "both"] = "optional"
    baskets: bool = False
    ladder_rungs: Literal["lasting", "used-up"] = "lasting"
    late_answer: Literal["ignored", "rejected"] = "ignored"
    book_entries: Literal["full", "sparse"] = "full"
    snapshot_end_marker: bool = False
    shared_requests: bool = False


PROFILES = {
    "baseline": Switches(),
    "draft": Switches(new_message_in_sync="abort", reset_seq_num="abort"),
    "fix-2020": Switches(
        heartbeats="idle",
        first_test_request="client",
        sender_mismatch="allow",
        missing_appl_ver_id="allow",
        reset_seq_num="abort",
        missing_gap_fill_flag="allow",
    ),
    "current": Switches(
        heartbeats="idle",
        client_test_request="optional",
        second_connection="survive",
        sender_mismatch="refuse",
        missing_appl_ver_id="abort",
        missing_gap_fill_flag="abort",
        invalid_message="business-reject",
        resendable="three-heartbeats",
        pricing_users="one",
        definition_requests="reject",
        end_marker=True,
        quote_refusal="quote-response",
    ),
}
PROFILES["2025"] = attrs.evolve(
    PROFILES["current"],
    layout="2025",
    sync_test_requests="one-more-per-replay",
    venue_logon="ends-on-disconnect",
    unsolicited_cancel="restated",
    missed_quote="canceled",
    maker_points_in_price_units="refuse",
    spot_side="implied",
    allocations="signed",
    quoted_order_prices="both",
    baskets=True,
    ladder_rungs="used-up",
    late_answer="rejected",
    book_entries="sparse",
    snapshot_end_marker=True,
    pricing_users="several",
    shared_requests=True,
)


def profile_named(name: str) -> tuple[str, Switches]:
    """The profile's proper name and its switches."""
    if name.lower() not in PROFILES:
        raise InputError(f"There is no profile {name!r}.{suggestion(name, PROFILES)}")
    return name.lower(), PROFILES[name.lower()]
