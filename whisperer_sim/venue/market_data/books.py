"""A session's market data subscriptions (MD-2 to MD-5)."""

from whisperer_sim.messages import decimals
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.venue.market_data.book_types import FULL_AMOUNT
from whisperer_sim.venue.market_data.securities import Security
from whisperer_sim.venue.market_data.subscription import EMPTY_BOOK, Subscription
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.refusals import Declined

_SNAPSHOT_ONLY, _UNSUBSCRIBE = "0", "2"
_MOST_BANDS = 20


def _is_band(entry: Fields) -> bool:
    size = decimals.plain(entry.get("UnderlyingQty", ""), decimals.QUANTITY_PLACES)
    return size is not None and 0 < size <= decimals.QUANTITY_LIMIT


class Books:
    def __init__(self, participant: Participant) -> None:
        self._participant = participant
        self.subscriptions: dict[str, Subscription] = {}
        self.book_type: str | None = None
        """The MDBookType of a request that names none. A scenario can set it."""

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
            elif override.action == "hold":
                self._subscribe(fields, held=True)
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
        if Security.named_in(fields) not in (listed := state.securities(fields["Symbol"])):
            if state.switches.layout != "2025":
                return "0", "SecurityType(167) must be SPT: the venue has spot books only"
            return (
                "0",
                f"The request must copy a SecurityStatus of its Symbol: {', or '.join(map(str, listed))}",
            )
        if fields["MDReqID"] in self.subscriptions:
            return "1", "MDReqID(262) is already subscribed"
        if int(fields.get("MarketDepth", 0)) < 0:
            return "5", "MarketDepth(264) must be 0 (the whole book) or more"
        if any(entry["MDEntryType"] == EMPTY_BOOK for entry in fields.get("NoMDEntryTypes", ())):
            if state.switches.layout == "2025":
                return "8", "MDEntryType(269) cannot be J (EmptyBook) in a request"
            return "8", "MDEntryType(269) must be 0 (bid) or 1 (offer)"
        if bands := fields.get("NoUnderlyings"):
            if fields.get("MDBookType", self.book_type) != FULL_AMOUNT:
                return "5", "NoUnderlyings(711) gives bands, so MDBookType(1021) must be FullAmount"
            if len(bands) > _MOST_BANDS or not all(map(_is_band, bands)):
                return "5", f"NoUnderlyings(711) takes up to {_MOST_BANDS} bands, each a positive quantity"
        if len(self.subscriptions) >= state.config.max_streams:
            return "2", f"The session already has {state.config.max_streams} subscriptions"
        return None

    def _subscribe(self, fields: Fields, *, held: bool = False) -> None:
        subscription = Subscription(self._participant, fields, fields.get("MDBookType", self.book_type))
        subscription.held = held
        if not held:
            subscription.send_snapshot()
        if fields.get("SubscriptionRequestType") != _SNAPSHOT_ONLY:
            self.subscriptions[fields["MDReqID"]] = subscription
            subscription.feed.watch(subscription)

    def _reject(self, request: Fields, reason: str | None, text: str) -> None:
        fields = {"MDReqID": request["MDReqID"], "Symbol": request["Symbol"], "Text": text}
        if reason is not None:
            fields["MDReqRejReason"] = reason
        self._participant.state.send(self._participant.key, "MarketDataRequestReject", fields)
