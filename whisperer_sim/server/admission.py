"""Takes a connection's first message to a session, or refuses it (LOGON-1, LOGON-2, LOGON-8)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from whisperer_sim.messages.message import Message
from whisperer_sim.session.accounts import Refused
from whisperer_sim.session.error_reports import describe
from whisperer_sim.session.transitions import State

if TYPE_CHECKING:
    from whisperer_sim.server.connection import Connection
    from whisperer_sim.server.dialect import Dialect
    from whisperer_sim.server.gateway import Gateway
    from whisperer_sim.server.session import Session


def not_a_logon(message: Message) -> Refused:
    return Refused("LOGON-1", f"the first message must be a Logon, received {describe(message)}")


def admit(gateway: Gateway, dialect: Dialect, logon: Message) -> Session:
    """The session, free of any earlier connection. Raises `Refused`."""
    if logon.name != "Logon":
        raise not_a_logon(logon)
    key = dialect.identify(logon)
    if key not in gateway.sessions and len(gateway.sessions) >= (most := gateway.config.limits.sessions):
        raise Refused("LIMIT", f"the gateway has {most} sessions, which is its limit")
    session = gateway.session(key, dialect)
    if (earlier := session.last_connection) is not None:
        _replace(earlier, session)
    return session


def _replace(earlier: Connection, session: Session) -> None:
    # A client that closes and reconnects at once can be heard on the new socket before the old one's end.
    earlier.catch_up()
    if session.is_away or session.state is State.LOGOUT_ANSWERED:
        earlier.end("gateway", "the client connected again")
        return
    session.perform(earlier.machine.rival(session.gateway.clock.now))
    raise Refused("LOGON-8", f"{session.key} is already logged on, on connection {earlier.id}")
