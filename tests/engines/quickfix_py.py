"""Stock QuickFIX (`pip install quickfix-py`) as a client for `whisperer-sim run --client`.

It reads the WHISPERER_* variables, and obeys the cues `logout` and `venue-logon`. Each argument is one more
QuickFIX setting, such as `AppDataDictionary=whisperer.xml`.
"""

import os
import sys
import tempfile
from pathlib import Path

import quickfix as fix

DICTIONARIES = Path(sys.prefix, "share", "quickfix")


def told(name):
    return os.environ[f"WHISPERER_{name}"]


class Client(fix.Application):
    def onCreate(self, session):
        self.session = session

    def toAdmin(self, message, session):
        if message.getHeader().getField(35) == "A":
            message.setField(553, told("USERNAME"))
            message.setField(554, told("PASSWORD"))

    def _nothing(self, *arguments):
        pass

    onLogon = onLogout = fromAdmin = toApp = fromApp = _nothing

    def cue(self, name):
        if name == "logout":
            fix.Session.lookupSession(self.session).logout()
        elif name == "venue-logon":
            request = fix.Message()
            request.getHeader().setField(35, "BE")
            request.setField(924, "1")
            fix.Session.sendToTarget(request, self.session)


def settings(extra):
    lines = [
        "[DEFAULT]",
        "ConnectionType=initiator",
        "ReconnectInterval=1",
        "[SESSION]",
        f"SocketConnectHost={told('HOST')}",
        f"SocketConnectPort={told('PORT')}",
        f"SenderCompID={told('USERNAME')}",
        f"TargetCompID={told('TARGET')}",
        f"HeartBtInt={told('HEARTBEAT')}",
        "SocketNodelay=Y",
        "StartTime=00:00:00",
        "EndTime=00:00:00",
    ]
    if "." in told("TARGET"):
        lines += ["BeginString=FIXT.1.1", "DefaultApplVerID=FIX.5.0SP2", "SendNextExpectedMsgSeqNum=Y"]
        lines += ["UseDataDictionary=N"]
    else:
        lines += ["BeginString=FIX.4.4", f"DataDictionary={DICTIONARIES / 'FIX44.xml'}"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "quickfix.cfg")
        path.write_text("\n".join([*lines, *extra, ""]))
        return fix.SessionSettings(str(path))


def main(client):
    # QuickFIX borrows these, so each needs a name that outlives it.
    config, store, log = (
        settings(sys.argv[1:]),
        fix.MemoryStoreFactory(),
        fix.ScreenLogFactory(True, True, True),
    )
    initiator = fix.SocketInitiator(client, store, config, log)
    initiator.start()
    for line in sys.stdin:
        client.cue(line.strip())
    initiator.stop()


if __name__ == "__main__":
    main(Client())
