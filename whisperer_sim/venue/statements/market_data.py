"""The statements about prices and books."""

from decimal import Decimal

from whisperer_sim.messages.decimals import text
from whisperer_sim.venue.market_data.book_types import FULL_AMOUNT, ORDER_DEPTH, PRICE_DEPTH
from whisperer_sim.venue.market_data.subscription import Subscription
from whisperer_sim.venue.pricing import statistics
from whisperer_sim.venue.pricing.deal import USUAL_QUANTITY
from whisperer_sim.venue.pricing.feed import BID, IMPLIED_BID, IMPLIED_OFFER, OFFER, Feed
from whisperer_sim.venue.statements.statement import Statement
from whisperer_sim.venue.venue_state import HALTED, RESUMED

_DEEPEST = 200
"""Twice the deepest book that a venue can be set to, and still one message on every wire."""

_FASTEST = 10_000_000
_BOOK_TYPES = {"order-depth": ORDER_DEPTH, "price-depth": PRICE_DEPTH, "full-amount": FULL_AMOUNT}
_ENTRY_TYPES = {
    "bid": BID,
    "offer": OFFER,
    "implied bid": IMPLIED_BID,
    "implied offer": IMPLIED_OFFER,
    "print trade": statistics.TRADE,
    "print paid": statistics.PAID,
    "print given": statistics.GIVEN,
    "best bid": statistics.BEST_BID,
    "best offer": statistics.BEST_OFFER,
    "session high": statistics.HIGH,
    "session low": statistics.LOW,
}


def halt_or_resume(statement: Statement) -> None:
    feed, halted = statement.feed(), statement.words == ("halt",)
    # Several sessions of one venue may each play the same scenario.
    if feed.halted != halted:
        statement.state.announce_status(feed.symbol, HALTED if halted else RESUMED)
        feed.set_halted(halted)


def price(statement: Statement) -> None:
    feed = statement.feed()
    feed.pin(*_bid_and_offer(statement, feed))


def tick(statement: Statement) -> None:
    _trading_feed(statement).tick_once()


def gap_feed(statement: Statement) -> None:
    for subscription in _subscriptions(statement):
        subscription.send_gap(statement.arguments.get("depth"))


def snapshot(statement: Statement) -> None:
    feed = statement.feed() if statement.arguments.get("symbol") else None
    prices = _bid_and_offer(statement, feed) if feed and statement.arguments.get("bid") else None
    for subscription in _subscriptions(statement, feed):
        if prices:
            subscription.snapshot_due = True
        else:
            subscription.send_snapshot()
    if feed and prices:
        feed.pin(*prices)


def edit_book(statement: Statement) -> None:
    """Add, displace, change or delete one entry."""
    (verb, *_, side), feed, arguments = statement.words, _trading_feed(statement), statement.arguments
    price = text(statement.price("price")) if arguments.get("price") else ""
    size = text(statement.quantity("quantity")) if arguments.get("quantity") else ""
    bids, offers = list(feed.bids), list(feed.offers)
    levels = bids if side == "bid" else offers
    if verb in ("add", "displace"):
        if verb == "displace":
            del levels[-1:]
        if len(levels) >= _DEEPEST:
            raise statement.error(f"the book already has {_DEEPEST} {side}s")
        levels.append(feed.new_level(_ENTRY_TYPES[" ".join(statement.words[1:])], price, size))
    elif not 1 <= (level := arguments["level"]) <= len(levels):
        raise statement.error(f"there is no level {level}, as the book has {len(levels)} {side}s")
    elif verb == "delete":
        del levels[level - 1]
    else:
        levels[level - 1] = levels[level - 1]._replace(price=price or levels[level - 1].price, size=size)
    levels.sort(key=lambda entry: Decimal(entry.price), reverse=side == "bid")
    if bids and offers and Decimal(bids[0].price) > Decimal(offers[0].price):
        raise statement.error(f"the bid {bids[0].price} would cross the offer {offers[0].price}")
    feed.set_book(bids, offers)


def publish(statement: Statement) -> None:
    """A trade, a best price or a statistic. The book stays as it is."""
    feed, kind = _trading_feed(statement), _ENTRY_TYPES[" ".join(statement.words)]
    price = text(statement.price("price"))
    size = text(statement.quantity("quantity")) if statement.arguments.get("quantity") else USUAL_QUANTITY
    if statement.words[0] == "print":
        feed.statistics.record_trade(feed.new_level(kind, price, size))
    else:
        feed.statistics.set(kind, price, size if statement.words[0] == "best" else "")
    feed.announce()


def burst_or_rate(statement: Statement) -> None:
    statement.require_sender_of({"MarketDataRequest", "QuoteRequest"}, "a client asks for no prices there")
    flood, count, is_burst = statement.user.flood, statement.arguments["count"], statement.words == ("burst",)
    if not is_burst and count > _FASTEST:
        raise statement.error(f"a rate is at most {_FASTEST:,} updates a second")
    if count and not flood.has_takers:
        raise statement.not_ready("there is no subscription or quote stream")
    if not is_burst:
        flood.set_rate(count)
    elif count:
        flood.burst(count)
        if not flood.is_bursting:
            raise statement.error("there is no price to update, as each book is empty or halted")


def hold_subscription(statement: Statement) -> None:
    statement.arm("hold", "subscription")


def book_type(statement: Statement) -> None:
    statement.require_sender_of({"MarketDataRequest"}, "a client subscribes to no book there")
    statement.user.books.book_type = _BOOK_TYPES[statement.words[1]]


def _trading_feed(statement: Statement) -> Feed:
    feed = statement.feed()
    if feed.halted:
        raise statement.error(f"trading in {feed.symbol} is halted")
    return feed


def _bid_and_offer(statement: Statement, feed: Feed) -> tuple[Decimal, Decimal]:
    bid = statement.price("bid")
    offer = statement.price("offer") if statement.arguments.get("offer") else bid + feed.spread
    if offer < bid:
        raise statement.error("the offer is below the bid")
    return bid, offer


def _subscriptions(statement: Statement, feed: Feed | None = None) -> list[Subscription]:
    found = [one for one in statement.user.books.subscriptions.values() if feed in (None, one.feed)]
    if not found:
        raise statement.not_ready("there is no subscription" + (f" to {feed.symbol}" if feed else ""))
    return found
