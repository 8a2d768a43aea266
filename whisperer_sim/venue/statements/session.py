"""The statements about the link, the trading day, and requests of any kind."""

import math

from whisperer_sim.config.venues import SHORTEST_INTERVAL
from whisperer_sim.venue.environment import REPORTS_KEPT
from whisperer_sim.venue.statements.statement import Statement

REJECTED_BY_VENUE = "Rejected by the venue"


def _reason(statement: Statement) -> str:
    text: str = statement.arguments.get("text") or REJECTED_BY_VENUE
    if "\x01" in text:
        raise statement.error("the text cannot hold a SOH")
    return text


def reject(statement: Statement) -> None:
    statement.arm("reject", statement.words[1] if statement.words[1:] else None, text=_reason(statement))


def business_reject(statement: Statement) -> None:
    if statement.state.switches.invalid_message != "business-reject":
        raise statement.error("this profile sends no BusinessMessageReject; use current or 2025")
    statement.require_orders()
    statement.arm("business-reject", statement.words[1], text=_reason(statement))


def resend_at_logon(statement: Statement) -> None:
    if statement.user.key.type != "DropCopy":
        statement.require_orders()
    if not 1 <= statement.arguments["count"] <= REPORTS_KEPT:
        raise statement.error(f"the count must be from 1 to {REPORTS_KEPT}")
    if earlier := statement.user.resends_at_logon:
        earlier.unused = None
    statement.user.resends_at_logon = statement.command
    statement.command.unused = "the venue was not logged on afterwards"


def stay_silent(statement: Statement) -> None:
    statement.arm("silence", None)


def fail_logons(statement: Statement) -> None:
    count = statement.arguments["count"]
    if not 0 <= count < math.inf:
        raise statement.error("the count must be 0 or more")
    statement.link.fail_logons(int(count), statement.command)


def retry(statement: Statement) -> None:
    statement.link.set_intervals(statement.seconds(SHORTEST_INTERVAL))


def drop_link(statement: Statement) -> None:
    if not statement.link.users:
        raise statement.not_ready("the venue is not logged on")
    statement.link.close("The connection to the venue was lost.")


def end_day(statement: Statement) -> None:
    statement.venue.end_day(statement.state.calendar.day)


def quiet(statement: Statement) -> None:
    statement.user.participant.quiet = True
    if statement.user.taker is not None:
        statement.user.taker.stop()
    for feed in statement.state.feeds.values():
        feed.review()
