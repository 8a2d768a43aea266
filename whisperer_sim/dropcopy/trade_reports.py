"""Turns a fill into the drop-copy server's TradeCaptureReport (DC-2)."""

from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.venue.port import Filled

_EXECUTING_FIRM, _ENTERING_TRADER = "1", "36"
# The values that FIX 4.4 has. A validating engine rejects the whole report for any other.
_ROLES = {str(role) for role in range(1, 39) if role != 23}
_SOURCES = set("123456789ABCDEFGHI")


def trade_capture_report(fill: Filled, report_id: str, stamp: str) -> Message:
    """A trade of several legs is reported by its first, as the message has room for one price and date."""
    report = fill.report.fields
    leg = (report.get("NoLegs") or [{}])[0]
    symbol = report["Symbol"]
    base, _, terms = symbol.partition("/")
    currency = report.get("Currency") or leg.get("LegCurrency") or base
    parties = [
        {
            "PartyID": party["PartyID"],
            "PartyIDSource": party["PartyIDSource"] if party.get("PartyIDSource") in _SOURCES else "D",
            "PartyRole": party["PartyRole"],
        }
        for party in report.get("NoPartyIDs", ())
        if "PartyID" in party and party.get("PartyRole") in _ROLES
    ] or [
        {"PartyID": fill.session.venue, "PartyIDSource": "D", "PartyRole": _EXECUTING_FIRM},
        {"PartyID": fill.session.user, "PartyIDSource": "D", "PartyRole": _ENTERING_TRADER},
    ]
    allocation = (leg.get("NoLegAllocs") or [{}])[0]
    side: Fields = {
        "Side": "2" if (leg.get("LegSide") or report.get("Side")) == "2" else "1",
        "OrderID": report.get("OrderID") or report["ClOrdID"],
        "ClOrdID": report["ClOrdID"],
        "NoPartyIDs": parties,
        "Account": report.get("Account") or allocation.get("LegAllocAccount") or fill.session.user,
        "Currency": currency,
        "SettlCurrency": terms if currency == base else base,
    }
    trade_date = report.get("TradeDate") or stamp[:8]
    fields: Fields = {
        "TradeReportID": report_id,
        "ExecType": "F",
        "ExecID": report["ExecID"],
        "OrdStatus": "1" if report.get("OrdStatus") == "1" else "2",
        "PreviouslyReported": "N",
        "Symbol": symbol,
        "SecurityType": "FOR",  # FIX 4.4's one value for foreign exchange
        "LastPx": leg.get("LegLastPx") or report["LastPx"],
        "LastQty": leg.get("LegLastQty") or report["LastQty"],
        "TradeDate": trade_date,
        "TransactTime": stamp[:21],
        "SettlDate": leg.get("LegSettlDate") or report.get("SettlDate") or trade_date,
        "NoSides": [side],
    }
    header = {"PossResend": "Y"} if fill.report.header.get("PossResend") == "Y" else {}
    return Message("TradeCaptureReport", fields, header)


def add_2025_fields(capture: Message, fill: Filled, trade_number: int) -> None:
    """The hop names the venue's report, of which this is a copy."""
    source, fields = fill.report, capture.fields
    leg, hop = (source.get("NoLegs") or [{}])[0], source["NoHops"][0]
    capture.header.setdefault("PossResend", "N")
    sent = hop.get("HopSendingTime", fields["TransactTime"])[:21]
    fields["NoHops"] = [
        {"HopCompID": fill.session.venue, "HopSendingTime": sent, "HopRefID": hop["HopRefID"]}
    ]
    fields["MFTradeNumber"] = str(trade_number)
    kind = leg.get("LegSecurityType", "SPT")
    if kind in ("NDF", "NDS", "NDB"):
        fields["SecurityType"] = "NDF"
        if "LegMaturityDate" in leg:
            fields["MaturityDate"] = leg["LegMaturityDate"]
    else:
        is_spot = kind not in ("FWD", "FTO", "FUT") and leg.get("LegSettlType", "SPT") == "SPT"
        fields["SecurityType"] = "SPT" if is_spot else "FWD"
