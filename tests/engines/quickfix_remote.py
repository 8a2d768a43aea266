"""The quickfix-py adapter under remote control, for tests. It runs as a process, as QuickFIX has threads.

`send BODY` on standard input sends a message. Standard error gets `in MESSAGE` for each one that QuickFIX
has validated and hands to the application, and `out MESSAGE` for each one that it sends.
"""

import os
import sys

import quickfix as fix

from tests.engines.quickfix_py import Trader, main
from tests.support import frame


def _tell(direction):
    def callback(self, message, session):
        os.write(2, f"{direction} {message.toString()}\n".encode())

    return callback


class Remote(Trader):
    fromAdmin = fromApp = _tell("in")
    toApp = _tell("out")

    def toAdmin(self, message, session):
        super().toAdmin(message, session)
        self.toApp(message, session)

    def cue(self, name):
        if not name.startswith("send "):
            return super().cue(name)
        raw = frame(name.removeprefix("send ")).decode()
        path = dict(setting.split("=", 1) for setting in sys.argv[1:]).get("AppDataDictionary")
        # Only a dictionary can tell QuickFIX where a group's entries begin.
        groups = [fix.DataDictionary(path)] * 2 if path else []
        return fix.Session.sendToTarget(fix.Message(raw, *groups, False), self.session)


if __name__ == "__main__":
    bare = ["UseDataDictionary=N"] if "." in os.environ["WHISPERER_TARGET"] else []
    main(Remote, [*bare, *sys.argv[1:]])
