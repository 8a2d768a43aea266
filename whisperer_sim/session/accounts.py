"""Who may log on to which session (LOGON-2)."""

import hmac
from collections.abc import Iterable

from whisperer_sim.config.identity import SESSION_TYPES, SessionKey
from whisperer_sim.config.profiles import Switches
from whisperer_sim.config.settings import User
from whisperer_sim.messages.message import Message, to_bytes
from whisperer_sim.messages.validation import quoted

_LONGEST_NAME = 256


class Refused(Exception):
    """The connection is closed with no message."""

    def __init__(self, rule: str, text: str) -> None:
        super().__init__(text)
        self.rule = rule
        self.text = text


class Accounts:
    """With no users, any credentials are accepted."""

    def __init__(self, users: Iterable[User]) -> None:
        self._users = {user.name: user for user in users}

    def starting_numbers(self, key: SessionKey) -> dict[str, int]:
        user = self._users.get(key.user) if key.venue else None
        return {"next_in": user.next_in, "next_out": user.next_out} if user else {}

    def authenticate(self, key: SessionKey, logon: Message) -> None:
        # The CompIDs too, as every message of the gateway repeats them.
        if max(map(len, (key.user, logon["SenderCompID"], logon["TargetCompID"]))) > _LONGEST_NAME:
            raise Refused("LOGON-2", f"a user's name or a CompID has at most {_LONGEST_NAME} characters")
        if not self._users:
            return
        user = self._users.get(key.user)
        if user is None:
            raise Refused("LOGON-2", f"unknown user {quoted(key.user)}")
        if not hmac.compare_digest(to_bytes(logon.get("Password", "")), to_bytes(user.password)):
            problem = "wrong" if "Password" in logon else "no"
            raise Refused("LOGON-2", f"{problem} password for user {quoted(key.user)}")
        if user.sessions and key.venue and key.target not in user.sessions:
            raise Refused("LOGON-2", f"user {quoted(key.user)} has no session {quoted(key.target)}")


def session_of(logon: Message, switches: Switches) -> SessionKey:
    """The session that a Logon asks for (SESSION-1)."""
    user, sender, target = logon.get("Username"), logon["SenderCompID"], logon["TargetCompID"]
    venue, _, session_type = target.rpartition(".")
    if not user:
        raise Refused("LOGON-3", "the Logon has no Username(553), so it names no session")
    if not venue or session_type not in SESSION_TYPES:
        types = ", ".join(SESSION_TYPES)
        raise Refused(
            "LOGON-2", f"TargetCompID(56) must be <venue>.<type> ({types}), received {quoted(target)}"
        )
    if sender != user and switches.sender_mismatch == "refuse":
        raise Refused("LOGON-2", sender_mismatch(logon))
    return SessionKey(user, venue, session_type)


def sender_mismatch(logon: Message) -> str:
    return (
        f"SenderCompID(49) must equal Username(553): expected {quoted(logon['Username'])}, "
        f"received {quoted(logon['SenderCompID'])}"
    )
