"""The position that a client's fills add up to (STATE-1). ExecID identifies a fill on every session."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

import attrs

from whisperer_sim.config.identity import DROP_COPY_SERVER, SessionKey
from whisperer_sim.messages.message import Fields
from whisperer_sim.reconciliation import fills
from whisperer_sim.reconciliation.evidence import (
    Citation,
    Difference,
    Entry,
    amount,
    difference,
    plain,
    remember,
    shown,
    unfounded,
    with_citation,
)
from whisperer_sim.reconciliation.fills import NOTHING, Amount

_TRADE = "F"
_CORRECTIONS = {"G": "TradeCorrect", "H": "TradeCancel", "B": "Calculated"}
_DONT_KNOW, _ACCEPTED = "2", "1"
_MOST_SUMS = 4096  # beyond this many ways to add up, anything between the least and the greatest passes
_MOST_EXPLAINED = 3


@attrs.define(eq=False)
class Fill:
    symbol: str
    session: SessionKey
    face: Amount
    """What it adds if it is booked."""
    history: tuple[Citation, ...]
    amounts: frozenset[Amount] = frozenset({NOTHING})
    """What a sound client may have booked for it."""
    made: bool = False


def _add(one: Amount, other: Amount, sign: int = 1) -> Amount:
    return Amount(one.value + sign * other.value, one.tolerance + sign * other.tolerance)


def _to_show(total: Amount) -> Decimal:
    return Decimal(f"{total.value:.2f}") if total.tolerance else total.value


@attrs.frozen
class ExpectedPosition:
    totals: Mapping[str, Amount]
    """Of the fills that are beyond doubt."""
    doubtful: tuple[tuple[str, frozenset[Amount]], ...]
    fills: Mapping[str, Fill]

    def _sums(self, symbol: str) -> list[Amount]:
        sums = {self.totals.get(symbol, NOTHING)}
        for amounts in (amounts for name, amounts in self.doubtful if name == symbol):
            sums = {_add(total, each) for total in sums for each in amounts}
            if len(sums) > _MOST_SUMS:
                low = min(each.value - each.tolerance for each in sums)
                high = max(each.value + each.tolerance for each in sums)
                sums = {Amount((low + high) / 2, (high - low) / 2)}
        return sorted(sums)

    def _symbols(self) -> set[str]:
        return {*self.totals, *(symbol for symbol, _ in self.doubtful)}

    def differences(self, answer: Mapping[str, Decimal]) -> Iterator[Difference]:
        for symbol in sorted(self._symbols() | answer.keys()):
            sums, has = self._sums(symbol), answer.get(symbol, Decimal(0))
            if not any(abs(has - each.value) <= each.tolerance for each in sums):
                nearest = sorted(sums, key=lambda each: abs(has - each.value))[:_MOST_EXPLAINED]
                expected = " or ".join(amount(_to_show(each)) for each in sorted(nearest))
                reasons = self._explain(symbol, has - nearest[0].value)
                yield difference("position", symbol, expected, amount(has), reasons)

    def _explain(self, symbol: str, excess: Decimal) -> list[Citation]:
        """The fills of just that size come first, and of those the ones with an unusual history."""
        own = [fill for fill in self.fills.values() if fill.symbol == symbol]
        suspects = [
            fill for fill in own if abs(abs(excess) - abs(fill.face.value)) <= fill.face.tolerance
        ] or own
        unusual = [
            fill for fill in suspects if len(fill.history) > 1 or "was sent" not in fill.history[0].words
        ]
        chosen = (unusual or suspects)[-_MOST_EXPLAINED:]
        return [cited for fill in chosen for cited in fill.history] or unfounded("no fill in it was reported")

    def view(self) -> dict[str, str]:
        """Where there is a choice, the amount nearest to that of the fills beyond doubt."""
        sure = {symbol: self.totals.get(symbol, NOTHING).value for symbol in sorted(self._symbols())}
        nearest = {s: min((abs(each.value - sure[s]), each) for each in self._sums(s))[1] for s in sure}
        return {symbol: plain(_to_show(total)) for symbol, total in nearest.items() if _to_show(total)}


class Position:
    def __init__(self) -> None:
        self._fills: dict[str, Fill] = {}
        self._totals: dict[str, Amount] = {}
        self._doubtful: dict[Fill, None] = {}
        self._corrections: dict[str, tuple[Fill, frozenset[Amount]]] = {}
        """By their own ExecIDs: the fill that each changed, and what that was worth before."""
        self._made: dict[tuple[SessionKey, str], Fill] = {}
        """A maker's fills by the venue's ClOrdID."""

    def expected(self) -> ExpectedPosition:
        doubtful = tuple((fill.symbol, fill.amounts) for fill in self._doubtful)
        return ExpectedPosition(dict(self._totals), doubtful, self._fills)

    def _count(self, fill: Fill, *amounts: Amount) -> None:
        """The one place where a fill's worth changes, whether it is made, refused or corrected."""
        if len(fill.amounts) == 1:
            self._totals[fill.symbol] = _add(self._totals.get(fill.symbol, NOTHING), min(fill.amounts), -1)
        fill.amounts = frozenset(amounts)
        if len(fill.amounts) == 1:
            self._totals[fill.symbol] = _add(self._totals.get(fill.symbol, NOTHING), amounts[0])
            self._doubtful.pop(fill, None)
        else:
            self._doubtful[fill] = None

    def _keep(self, key: str, fill: Fill, *amounts: Amount) -> None:
        self._count(fill, *amounts)
        for old in remember(self._fills, key, fill):
            low, high = min(old.amounts), max(old.amounts)
            spread = (high.value - low.value) / 2
            self._count(old, Amount(low.value + spread, spread + max(low.tolerance, high.tolerance)))

    def reported(self, entry: Entry, order: Fields) -> None:
        """An ExecutionReport or a TradeCaptureReport. Each ExecType that moves a position has a case here."""
        match entry.message.get("ExecType"):
            case "F":
                self._trade(entry, order)
            case "G" | "H" | "B" as kind if "ExecRefID" in entry.message:
                self._corrected(entry, order, kind)
            case None if entry.message.get("OrdStatus") in ("1", "2"):
                self._trade(entry, order, NOTHING)

    def _trade(self, entry: Entry, order: Fields, *also: Amount) -> None:
        report = entry.message.fields
        exec_id, symbol = report.get("ExecID", ""), report.get("Symbol") or order.get("Symbol", "")
        amounts = fills.reported(symbol, report, order)
        known = self._fills.get(exec_id)
        if known is None:
            fill = Fill(symbol, entry.session, max(amounts), (entry.cite(f"ExecID {shown(exec_id)}"),))
            self._keep(exec_id, fill, *amounts, *also)
            return
        if known.made:
            known.history = with_citation(known.history, entry.cite(f"its copy on {entry.session.target}"))
            return
        self.repeated(entry)
        on_both = (known.session.type == DROP_COPY_SERVER) != (entry.session.type == DROP_COPY_SERVER)
        if on_both and all(known is not fill for fill, _ in self._corrections.values()):
            self._count(known, *known.amounts, *amounts)  # that server reports only the first of several legs

    def _corrected(self, entry: Entry, order: Fields, kind: str) -> None:
        """A TradeCorrect, a TradeCancel, or a Calculated rate, which a client need not take up."""
        report = entry.message.fields
        exec_id, named = report.get("ExecID", ""), report["ExecRefID"]
        if exec_id in self._corrections:
            self.repeated(entry)
            return
        fill = self._fill_named(named)
        symbol = fill.symbol if fill else report.get("Symbol") or order.get("Symbol", "")
        amounts = {NOTHING} if kind == "H" else fills.reported(symbol, report, order)
        cited = entry.cite(f"{_CORRECTIONS[kind]} of ExecID {shown(named)}")
        if fill is None:  # the client never had the fill, and may pass over its correction
            fill = Fill(symbol, entry.session, max(amounts), (cited,))
            self._keep(named, fill, NOTHING)
            amounts.add(NOTHING)
        else:
            fill.history = with_citation(fill.history, cited)
        remember(self._corrections, exec_id, (fill, fill.amounts))
        self._count(fill, *amounts, *(fill.amounts if kind == "B" else ()))

    def _fill_named(self, exec_id: str) -> Fill | None:
        return self._corrections[exec_id][0] if exec_id in self._corrections else self._fills.get(exec_id)

    def repeated(self, entry: Entry) -> None:
        message = entry.message
        if (fill := self._fill_named(message.get("ExecID", ""))) and not fill.made:
            flags = " and ".join(flag for flag in ("PossDupFlag", "PossResend") if message.get(flag) == "Y")
            where = f" on {entry.session.target}" if entry.session != fill.session else ""
            words = f"and again{where} {f'with {flags}' if flags else f'as #{entry.seq}'}"
            fill.history = with_citation(fill.history, Citation(entry.event, words))

    def perhaps_unread(self, entry: Entry) -> None:
        if correction := self._corrections.get(entry.message.get("ExecID", "")):
            self._count(correction[0], *correction[0].amounts, *correction[1])
        elif fill := self._made.get((entry.session, entry.message.get("ClOrdID", ""))):
            self._count(fill, fill.face, NOTHING)  # an ExecutionAck names the maker's ExecID too
        elif fill := self._fills.get(entry.message.get("ExecID", "")):
            self._count(fill, *fill.amounts, NOTHING)

    def made(self, entry: Entry, order: Fields) -> None:
        """A maker's own report. It may book the fill now, or when the venue acknowledges it."""
        report = entry.message.fields
        key = entry.session, report.get("ClOrdID", "")
        filled = report["OrdStatus"] == "2" if "OrdStatus" in report else report.get("ExecType") == _TRADE
        if filled and key not in self._made:
            exec_id, symbol = report.get("ExecID", ""), order.get("Symbol", "")
            face = fills.made(symbol, report, order)
            fill = Fill(symbol, entry.session, face, (entry.cite(f"ExecID {shown(exec_id)}"),), made=True)
            remember(self._made, key, fill)
            # A maker that repeats an ExecID has still made two fills.
            self._keep(f"{exec_id}\x01{key[1]}" if exec_id in self._fills else exec_id, fill, face, NOTHING)

    def order_arrived(self, entry: Entry) -> None:
        """The venue may use a ClOrdID again once its order has ended."""
        self._made.pop((entry.session, entry.message.get("ClOrdID", "")), None)

    def answered(self, entry: Entry) -> None:
        """The ExecutionAck or OrderTimeout that ends a maker's last look."""
        message = entry.message
        if fill := self._made.get((entry.session, message.get("ClOrdID", ""))):
            status = message.get("ExecAckStatus") if message.name == "ExecutionAck" else _DONT_KNOW
            if status in (_ACCEPTED, _DONT_KNOW) and len(fill.amounts) > 1:
                self._count(fill, fill.face if status == _ACCEPTED else NOTHING)
                refusal = "DontKnow" if message.name == "ExecutionAck" and status == _DONT_KNOW else ""
                fill.history = with_citation(fill.history, entry.cite(refusal))
