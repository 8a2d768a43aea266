"""quickfix-py as an acceptor: python peer.py build|reuse SETTINGS NEW TRADE.

The last two are reports to imitate. `build` makes each report field by field, as the gateway does;
`reuse` sends the same two objects with new ids, which is the least work that an application could do.
"""

import itertools
import sys
from pathlib import Path

import quickfix as fix

HEADER = {8, 9, 10, 34, 35, 49, 52, 56, 1129}


def body_of(text):
    pairs = (pair.split("=", 1) for pair in text.split("\x01")[:-1])
    return [(int(tag), value) for tag, value in pairs if int(tag) not in HEADER]


def build(fields):
    report = fix.Message()
    report.getHeader().setField(35, "8")
    for tag, value in fields:
        report.setField(tag, value)
    return report


class Acceptor(fix.Application):
    def __init__(self, bodies, reuse):
        super().__init__()
        self.bodies, self.ids = bodies, itertools.count()
        self.ready_made = [build(body) for body in bodies] if reuse else None

    def fromApp(self, order, session):
        cl_ord_id, order_id = order.getField(11), f"O{next(self.ids)}"
        for report in self.ready_made or map(build, self.bodies):
            report.setField(11, cl_ord_id)
            report.setField(37, order_id)
            report.setField(17, f"E{next(self.ids)}")
            fix.Session.sendToTarget(report, session)

    def onCreate(self, *_):
        pass

    onLogon = onLogout = toAdmin = fromAdmin = toApp = onCreate


if __name__ == "__main__":
    application = Acceptor([body_of(Path(path).read_text()) for path in sys.argv[3:]], sys.argv[1] == "reuse")
    settings = fix.SessionSettings(sys.argv[2])
    store = fix.FileStoreFactory(settings)
    acceptor = fix.SocketAcceptor(application, store, settings)
    acceptor.start()
    print("ready", flush=True)
    sys.stdin.read()
