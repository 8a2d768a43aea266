"""Clients with one bug each in what they keep across a kill."""

from tests.conformance.clients.broken.table import breaks, parts_of
from tests.conformance.clients.broken.trading.positions import BooksEveryReport
from tests.conformance.clients.sound_sessions import Timed
from whisperer_sim.client.engine import Engine
from whisperer_sim.client.fix44 import Fix44Engine
from whisperer_sim.client.trading.orders import Orders
from whisperer_sim.client.trading.position import Position
from whisperer_sim.client.trading.trader import Trader


@breaks("LOGON-9", "numbers-after-restart")
class KeepsNumbersInMemory(Engine):
    def restore(self, store):
        self.store = store


@breaks("LOGON-9", "numbers-after-restart")
class SavesNumbersAtEachBeat(Engine):
    def commit(self):
        if not self.is_ready:
            super().commit()

    def beat(self):
        super().beat()
        super().commit()


@breaks("ORDER-2", "order-ids-after-restart")
class CountsIdsFromOne(Trader):
    def new_id(self, kind):
        return f"{kind}{next(self._id_numbers)}"


@breaks("ORDER-2", "order-ids-after-restart")
class PlacesUnansweredOrdersAgain(Trader):
    def __init__(self, engine):
        super().__init__(engine)
        self.held += [
            self.orders.buy_at_market for each in self.orders.open_orders() if not each.acknowledged
        ]


@breaks("STATE-2", "open-order-after-restart", "state-after-restart")
class KeepsOrdersInMemory(Orders):
    def __init__(self, sender, store):
        super().__init__(sender, store)
        self.by_id, self.working = {}, None


@breaks("STATE-2", "open-order-after-restart", "ended-order-after-restart", "state-after-restart")
class SavesAnOrderOnlyAsItIsSent(Orders):
    def receive(self, message):
        self.save = lambda _: None
        super().receive(message)
        del self.save


@breaks("STATE-2", "killed-after-ordering")
class SavesAnOrderOnlyOnceItIsNew(Orders):
    def save(self, order):
        if order.acknowledged:
            super().save(order)


@breaks("STATE-2", "killed-after-replacing")
class LosesAnUnansweredReplacement(Orders):
    def __init__(self, sender, store):
        super().__init__(sender, store)
        self.by_id = {order.cl_ord_id: order for order in self.by_id.values()}

    def find(self, message):
        return self.by_id.get(message.get("ClOrdID"))


@breaks("STATE-1", "state-after-restart", "copied-fills-after-restart", "dc-trades-after-restart")
class KeepsFillsInMemory(Position):
    def __init__(self, store):
        super().__init__(store)
        self.fills.clear()


@breaks("STATE-1", "state-after-restart", "copied-fills-after-restart", "dc-trades-after-restart")
class KeepsExecIdsInMemory(Position):
    def __init__(self, store):
        super().__init__(store)
        self.exec_ids.clear()


@breaks("STATE-1", "state-after-two-restarts")
class StartsANewFileOfFills(Position):
    def __init__(self, store):
        super().__init__(store)
        for key in self.fills:
            store.put("fills", key, None)


@breaks("STATE-1", "killed-while-booking", "killed-in-replay", "copied-fills-after-restart")
class SavesTheNumberAndBooksLater(Timed):
    delay = 0.3

    def accept(self, message):
        if message.name in ("ExecutionReport", "TradeCaptureReport"):
            self.next_in = message.seq + 1
            self.later(self.delay, self.application.receive, message)
        else:
            super().accept(message)


@breaks("STATE-1", "killed-while-booking")
class BooksAMomentLater(SavesTheNumberAndBooksLater):
    delay = 0.02


@breaks("STATE-1", "dc-trades-after-restart")
class BooksTradesLater(SavesTheNumberAndBooksLater, Fix44Engine):
    pass


class BooksAndSavesTheNumberLater(Timed):
    """What it saves as its next number is what that was 0.3 s ago."""

    def restore(self, store):
        super().restore(store)
        self.saved_in = self.next_in

    def accept(self, message):
        super().accept(message)
        self.later(0.3, setattr, self, "saved_in", self.next_in)

    def commit(self):
        self.store.put("session", "numbers", (self.saved_in, self.next_out, self.new_week))
        self.store.commit()


breaks("STATE-1", "killed-while-booking", "killed-in-replay", "copied-fills-after-restart")(
    parts_of(BooksEveryReport) | {"engine": BooksAndSavesTheNumberLater}
)
