"""The JSON form of sessions, orders, events and plays. `openapi.json` describes each."""

from datetime import UTC, datetime

import attrs

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.control import Json
from whisperer_sim.control.plays import Play, Plays
from whisperer_sim.journal import events
from whisperer_sim.journal.narration import narrate, party, printable, wire_text
from whisperer_sim.messages.decimals import text
from whisperer_sim.scenario.play.checks.expectation import Check
from whisperer_sim.scenario.syntax.steps import Expect
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.store.store import SessionStore

EVENT_TYPES: dict[type[events.Event], str] = {
    events.Received: "received",
    events.Sent: "sent",
    events.Stored: "stored",
    events.Connected: "connected",
    events.Disconnected: "disconnected",
    events.StateChanged: "state",
    events.NumbersReset: "reset",
    events.Objection: "objection",
    events.Fault: "fault",
    events.Finding: "finding",
    events.Note: "note",
}


def message_name(event: events.Event) -> str | None:
    if isinstance(event, events.Sent):
        return event.name
    return event.message.name if isinstance(event, (events.Received, events.Stored)) else None


def event_view(event: events.Event) -> Json:
    kind, title, detail = narrate(event)
    seconds, nanoseconds = divmod(event.wall, 10**9)
    view: Json = {
        "index": event.index,
        "time": f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}.{nanoseconds // 1000:06d}Z",
        "type": EVENT_TYPES.get(type(event), "note"),
        "session": event.session and str(event.session),
        "connection": event.connection or None,
        "party": party(event),
        "kind": kind,
        "title": title,
        "detail": detail,
    }
    match event:
        case events.Received() | events.Sent() | events.Stored():
            message = event.message
            view |= {"message": message.name, "fields": message.header | message.fields}
            view["wire"] = wire_text(event)
        case events.Finding():
            view |= {"rule": event.rule, "severity": event.severity, "about": event.about}
        case events.Objection():
            view["rule"] = event.rule
        case events.StateChanged():
            view["state"] = event.new.value
        case events.Disconnected():
            view["by"] = event.by
    return view


def session_view(plays: Plays, key: SessionKey) -> Json:
    gateway, session = plays.gateway, plays.progress[key].session
    beat = session.last_heartbeat
    return {
        "name": str(key),
        "user": key.user,
        "venue": key.venue or None,
        "type": key.type,
        "state": session.state.value,
        "wire": session.wire,
        "next_in": session.store.next_in,
        "next_out": session.store.next_out,
        "heartbeat": session.heartbeat,
        "heartbeat_age": None if session.is_away or beat is None else round(gateway.clock.now - beat, 3),
        "venue_state": gateway.venues.market.state(key) if key.venue else None,
        "positions": _positions(session.store),
        "open_order_count": len(gateway.venues.market.open_orders(key)),
        "faults": (session.faults.describe() if session.faults else []) + gateway.venues.market.armed(key),
        "variables": plays.variable_types(key),
    }


def _positions(store: SessionStore) -> Json:
    return {symbol: text(amount.normalize()) for symbol, amount in sorted(store.positions.items()) if amount}


def orders_view(gateway: Gateway, key: SessionKey, limit: int) -> Json:
    orders = gateway.venues.market.open_orders(key)
    return {
        "name": str(key),
        "positions": _positions(gateway.store.session(key)),
        "open_order_count": len(orders),
        "open_orders": [order.summary() for order in orders[-limit:]],
    }


def _check_view(check: Check) -> Json:
    fields = ("line", "statement", "status", "rules", "expected", "seen", "nearest", "event")
    said = f"line {check.line}: {check.statement}: saw {check.seen}" if check.status == "met" else str(check)
    return attrs.asdict(check, filter=lambda field, _: field.name in fields) | {"text": said}


def play_view(play: Play) -> Json:
    player = play.player
    step = player.step if play.state == "playing" else None
    return {
        "id": play.id,
        "session": printable(str(player.session.key)) if player.session else play.wanted,
        "state": play.state,
        "verdict": play.verdict,
        "expects": any(isinstance(statement, Expect) for statement in player.scenario.statements()),
        "waiting": step and printable(step.text),
        "checks": [_check_view(check) for check in player.checks],
        "findings": [event_view(finding) for finding in play.findings],
        "notes": [printable(note) for note in play.notes],
    }
