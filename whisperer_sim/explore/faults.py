"""What can go wrong with a session, written as the moves are.

`NEWS` stands for a message of the gateway's, and `REQUEST` for one of the client's. Every fault fires a
counted number of times, so the client can always recover.
"""

from typing import Literal

import attrs


@attrs.frozen
class Fault:
    script: str
    weight: int = 1
    server: Literal["", "whisperer", "drop-copy"] = ""
    """The only server that it suits, if there is one."""

    @property
    def statements(self) -> list[str]:
        return [statement.strip() for statement in self.script.split(";")]


_KILL = "restart client{| after 20ms| after 100ms}"

BREAKS = (
    Fault("disconnect{|| reset}", weight=5),
    Fault("stop listening {400ms|1200ms}; disconnect"),
    Fault('refuse logons {1|1|2}{| "Try again later"}; disconnect'),
    Fault("restart client", weight=3),
    Fault("logout"),
    Fault("rival logon", server="whisperer"),
)
"""Each ends the connection at once."""

ON_A_MOVE = (
    Fault("when sending NEWS: lose", weight=3),
    Fault("when sending NEWS: disconnect", weight=2),
    Fault("when sending NEWS: corrupt checksum"),
    Fault("when sending NEWS: {swap|duplicate}"),
    Fault("when sending NEWS: {delay 300ms|split at 30|coalesce 2}"),
    Fault("when sending NEWS: " + _KILL, weight=2),
    Fault("when receiving REQUEST: ignore", weight=3),
    Fault("when receiving REQUEST: delay 300ms"),
    Fault("when receiving REQUEST: restart client"),
    Fault("stall reading 400ms"),
    Fault("skip {1|3}"),
)
"""Each comes just before the move that it is to hit."""

IN_RECOVERY = (
    Fault("when sending resent {any|NEWS|any MsgSeqNum>next_out}: disconnect{|| 2 times}", weight=4),
    Fault("when sending resent {any|NEWS}: lose"),
    Fault("when sending resent {any|NEWS}: duplicate", weight=2),
    Fault("when sending resent {any|NEWS}: {delay 300ms|split at 30}"),
    Fault("when sending resent {any|NEWS}: " + _KILL, weight=2),
    Fault("when sending LogonResponse: {disconnect|delay 300ms}"),
    Fault("when sending TestRequest: {disconnect|disconnect|delay 300ms}", weight=2),
    Fault("when receiving resent any: {ignore|delay 300ms|restart client}"),
    Fault("when receiving ResendRequest: {delay 300ms|restart client}", server="drop-copy"),
    Fault("when sending {Logout|LogoutResponse}: {disconnect|disconnect|delay 300ms}"),
    Fault("when sending UserNotification: {disconnect|lose|delay 300ms}", server="whisperer"),
)
"""Each is armed before a break, to fire in the logout, the replay or the logon that follows."""
