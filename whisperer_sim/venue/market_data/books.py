"""A session's market data subscriptions (MD-2 to MD-5)."""

from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.pricing.feed import Feed, Level
from whisperer_sim.venue.refusals import Declined

_NEW, _CHANGE, _DELETE = "0", "1", "2"
_BID, _OFFER, _EMPTY_BOOK = "0", "1", "J"
_SNAPSHOT_ONLY, _UNSUBSCRIBE = "0", "2"


def _entry(action: str, side: str, level: Level) -> Fields:
    entry = {"MDUpdateAction": action, "MDEntryType": side, "MDEntryID": level.id, "MDEntryPx": level.price}
    return entry if action == _DELETE else entry | {"MDEntrySize": level.size}


def _empty_book() -> list[Fields]:
    return [{"MDUpdateAction": _NEW, "MDEntryType": _EMPTY_BOOK}]


class Subscription:
    def __init__(
        self, participant: Participant, request_id: str, feed: Feed, depth: int | None, sides: list[str]
    ) -> None:
        self.feed = feed
        self.snapshot_due = False
        """Whether the next change goes out as a snapshot."""
        self._participant = participant
        self._request_id = request_id
        self._depth = depth
        self._shown: dict[str, dict[str, Level]] = {side: {} for side in sides}

    @property
    def quiet(self) -> bool:
        return self._participant.quiet

    def send_snapshot(self) -> None:
        self.snapshot_due = False
        self._shown = {side: {} for side in self._shown}
        self._send(self._catch_up() or _empty_book(), snapshot=True)

    def send_gap(self) -> None:
        self._send(_empty_book(), snapshot=True, gap=True)
        self.send_snapshot()

    def refresh(self) -> None:
        if self.snapshot_due:
            self.send_snapshot()
        elif entries := self._catch_up():
            self._send(entries)

    def _catch_up(self) -> list[Fields]:
        """Deletes go first, so the client's book is never too deep (MD-3) or crossed along the way."""
        deletes: list[Fields] = []
        others: list[Fields] = []
        for side, shown in self._shown.items():
            levels = (self.feed.bids if side == _BID else self.feed.offers)[: self._depth]
            wanted = self._shown[side] = {level.id: level for level in levels}
            deletes += [_entry(_DELETE, side, level) for level in shown.values() if level.id not in wanted]
            others += [
                _entry(_CHANGE if level.id in shown else _NEW, side, level)
                for level in levels
                if shown.get(level.id) != level
            ]
        return deletes + others

    def _send(self, entries: list[Fields], *, snapshot: bool = False, gap: bool = False) -> None:
        fields = {
            "MDReqID": self._request_id,
            "Symbol": self.feed.symbol,
            "SecurityType": "SPT",
            "IsSnapshot": "Y" if snapshot else "N",
            "GapDetected": "Y" if gap else "N",
            "NoMDEntries": entries,
        }
        self._participant.send("MarketDataIncrementalRefresh", fields)


class Books:
    def __init__(self, participant: Participant) -> None:
        self._participant = participant
        self.subscriptions: dict[str, Subscription] = {}

    def on_request(self, message: Message) -> None:
        fields = message.fields
        if fields.get("SubscriptionRequestType") == _UNSUBSCRIBE:
            if subscription := self.subscriptions.pop(fields["MDReqID"], None):
                subscription.feed.unwatch(subscription)
            else:
                self._reject(fields, None, "MDReqID(262) names no subscription")
        elif objection := self._objection(fields):
            self._reject(fields, *objection)
        elif override := self._participant.override("subscription"):
            if override.action == "reject":
                self._reject(fields, "3", override.text)
        else:
            self._subscribe(fields)

    def end(self) -> None:
        for subscription in self.subscriptions.values():
            subscription.feed.unwatch(subscription)
        self.subscriptions.clear()

    def _objection(self, fields: Fields) -> tuple[str, str] | None:
        """MDReqRejReason and a text."""
        state = self._participant.state
        try:
            state.feed(fields["Symbol"])
        except Declined as declined:
            return "0", declined.text
        if fields.get("SecurityType", "SPT") != "SPT":
            return "0", "SecurityType(167) must be SPT: the venue has spot books only"
        if fields["MDReqID"] in self.subscriptions:
            return "1", "MDReqID(262) is already subscribed"
        if int(fields.get("MarketDepth", 0)) < 0:
            return "5", "MarketDepth(264) must be 0 (the whole book) or more"
        if any(entry["MDEntryType"] == _EMPTY_BOOK for entry in fields.get("NoMDEntryTypes", ())):
            return "8", "MDEntryType(269) must be 0 (bid) or 1 (offer)"
        if len(self.subscriptions) >= state.config.max_streams:
            return "2", f"The session already has {state.config.max_streams} subscriptions"
        return None

    def _subscribe(self, fields: Fields) -> None:
        feed = self._participant.state.feed(fields["Symbol"])
        sides = sorted(entry["MDEntryType"] for entry in fields.get("NoMDEntryTypes", ())) or [_BID, _OFFER]
        depth = int(fields.get("MarketDepth", 0)) or None
        subscription = Subscription(self._participant, fields["MDReqID"], feed, depth, sides)
        subscription.send_snapshot()
        if fields.get("SubscriptionRequestType") != _SNAPSHOT_ONLY:
            self.subscriptions[fields["MDReqID"]] = subscription
            feed.watch(subscription)

    def _reject(self, request: Fields, reason: str | None, text: str) -> None:
        fields = {"MDReqID": request["MDReqID"], "Symbol": request["Symbol"], "Text": text}
        if reason is not None:
            fields["MDReqRejReason"] = reason
        self._participant.state.send(self._participant.key, "MarketDataRequestReject", fields)
