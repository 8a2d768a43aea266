"""Answers to the two definition requests."""

from whisperer_sim.messages.message import Message
from whisperer_sim.venue.seat import Seat

_LISTED, _NO_MATCH = "4", "6"


def define_securities(seat: Seat, request: Message) -> None:
    floor = seat.floor
    echo = {name: request[name] for name in ("SecurityReqID", "Symbol") if name in request}
    symbols = [symbol for symbol in floor.instruments if request.get("Symbol", symbol) == symbol]
    answers = [
        floor.describe(symbol)
        | {
            "SecurityResponseType": _LISTED,
            "Currency": floor.feed(symbol).base,
            "MaxTradeVol": str(floor.config.max_quantity),
        }
        for symbol in symbols
    ] or [{"SecurityResponseType": _NO_MATCH, "Text": "No such instrument is traded here"}]
    for answer in answers:
        last = "Y" if answer is answers[-1] else "N"
        identity = {"SecurityResponseID": floor.new_id("D"), "LastFragment": last}
        seat.send("SecurityDefinition", echo | answer | identity)


def define_market(seat: Seat, request: Message) -> None:
    config = seat.floor.config
    fields = {
        "MarketReportID": seat.floor.new_id("D"),
        "MarketID": config.name,
        "MarketSegmentDesc": config.model,
        "MaxTradeVol": str(config.max_quantity),
    }
    if "MarketReqID" in request:
        fields["MarketReqID"] = request["MarketReqID"]
    seat.send("MarketDefinition", fields)
