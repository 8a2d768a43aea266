"""Answers to the two definition requests."""

from whisperer_sim.messages.message import Message
from whisperer_sim.venue.participant import Participant

_LISTED, _NO_MATCH = "4", "6"


def define_securities(participant: Participant, request: Message) -> None:
    state = participant.state
    echo = {name: request[name] for name in ("SecurityReqID", "Symbol") if name in request}
    symbols = [symbol for symbol in state.instruments if request.get("Symbol", symbol) == symbol]
    answers = [
        state.describe(symbol)
        | {
            "SecurityResponseType": _LISTED,
            "Currency": state.feed(symbol).base,
            "MaxTradeVol": str(state.config.max_quantity),
        }
        for symbol in symbols
    ] or [{"SecurityResponseType": _NO_MATCH, "Text": "No such instrument is traded here"}]
    for answer in answers:
        last = "Y" if answer is answers[-1] else "N"
        identity = {"SecurityResponseID": state.new_id("D"), "LastFragment": last}
        participant.send("SecurityDefinition", echo | answer | identity)


def define_market(participant: Participant, request: Message) -> None:
    config = participant.state.config
    fields = {
        "MarketReportID": participant.state.new_id("D"),
        "MarketID": config.name,
        "MarketSegmentDesc": config.model,
        "MaxTradeVol": str(config.max_quantity),
    }
    if "MarketReqID" in request:
        fields["MarketReqID"] = request["MarketReqID"]
    participant.send("MarketDefinition", fields)
