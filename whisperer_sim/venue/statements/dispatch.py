"""Checks a `venue ...` statement against its form, and hands it to the function that carries it out."""

from collections.abc import Callable

from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.venue.commands import FORMS, Command, Form
from whisperer_sim.venue.port import Deliver, Filled
from whisperer_sim.venue.pricing.generated_deals import check_given
from whisperer_sim.venue.refusals import Declined, Refused
from whisperer_sim.venue.statements import market_data, orders, quoting, restatements, session
from whisperer_sim.venue.statements.statement import Statement
from whisperer_sim.venue.user import User
from whisperer_sim.venue.venue import Venue

_FORMS = {" ".join(form.words): form for form in FORMS}
# By a form's words, or else by its first word.
_ACTIONS: dict[str, Callable[[Statement], None]] = {
    "reject": session.reject,
    "stay silent": session.stay_silent,
    "business-reject": session.business_reject,
    "resend at logon": session.resend_at_logon,
    "fail logons": session.fail_logons,
    "retry": session.retry,
    "drop link": session.drop_link,
    "end day": session.end_day,
    "quiet": session.quiet,
    "price": market_data.price,
    "tick": market_data.tick,
    "gap feed": market_data.gap_feed,
    "snapshot": market_data.snapshot,
    "hold subscription": market_data.hold_subscription,
    **dict.fromkeys(("burst", "rate"), market_data.burst_or_rate),
    "book": market_data.book_type,
    **dict.fromkeys(("print", "best", "session"), market_data.publish),
    **dict.fromkeys(("halt", "resume"), market_data.halt_or_resume),
    **dict.fromkeys(("add", "displace", "change", "delete"), market_data.edit_book),
    "request quote": quoting.request_quote,
    "request combination": quoting.request_combination,
    "request batch": quoting.request_batch,
    "acks": quoting.switch_acks,
    "rfq": quoting.switch_rfq,
    **dict.fromkeys(("sweep", "fill quote"), quoting.deal_on_ladder),
    "cancel quotes": quoting.cancel_quotes,
    "end quotes": quoting.end_quotes,
    "quote lifetime": quoting.quote_lifetime,
    **dict.fromkeys(("replace quotes", "indicative", "empty ladder"), quoting.replace_quotes),
    "part-fill": orders.part_fill,
    "fill after": orders.fill_after,
    "fill order": orders.fill_order,
    "fill": orders.fill,
    "release": orders.release,
    "refuse": orders.refuse,
    "resend report": orders.resend_report,
    "send order": orders.send_order,
    "trade": orders.trade,
    **dict.fromkeys(("restate order", "amend order", "suspend order", "release order"), restatements.restate),
    "pending-match": restatements.pending_match,
    "bust trade": restatements.bust,
    "correct trade": restatements.correct,
    "calculate trade": restatements.calculate,
    **dict.fromkeys(("rest", "hold"), orders.rest_or_hold),
    **dict.fromkeys(("cancel order", "expire order"), orders.end_order),
    **dict.fromkeys(("pending-reports", "cancel-on-disconnect"), orders.switch),
}


def run(venue: Venue, user: User, command: Command) -> None:
    """Raises `InputError`, with nothing done."""
    words = " ".join(command.words)
    form = _FORMS.get(words)
    if form is None:
        raise InputError(f"There is no statement 'venue {words}'.{suggestion(words, _FORMS)}")
    statement = Statement(venue, user, command)
    _check(statement, form)
    try:
        (_ACTIONS.get(words) or _ACTIONS[command.words[0]])(statement)
    except (Refused, Declined) as refusal:
        raise statement.error(str(refusal)) from None
    if command.fields.get("PossResend") == "Y":
        for output in venue.state.out:
            if isinstance(output, Deliver) and output.session == user.key:
                output.message.header["PossResend"] = "Y"
            elif isinstance(output, Filled):
                output.report.header["PossResend"] = "Y"


def _check(statement: Statement, form: Form) -> None:
    if form.needs_2025 and statement.state.switches.layout != "2025":
        raise statement.error("the original layout has no such message; use the profile 2025")
    for parameter in form.parameters:
        if not parameter.optional and statement.arguments.get(parameter.name) is None:
            raise statement.error(f"it needs a {parameter.name}")
    fields = dict(statement.command.fields)
    for name in fields:
        if form.fields and name not in form.fields:
            raise statement.error(f"it takes {', '.join(form.fields)}, and no {name}")
    if form.message == "ExecutionReport" and fields.pop("PossResend", "N") not in ("Y", "N"):
        raise statement.error("PossResend must be Y or N")
    if form.message is not None:
        statement.given = check_given(form.message, fields, statement.state)
