"""Connects whisperer-sim to your engine. Change the calls on `engine` to your own."""

import json
import os
import sys

from my_engine import Engine

engine = Engine(
    host=os.environ["WHISPERER_HOST"],
    port=int(os.environ["WHISPERER_PORT"]),
    username=os.environ["WHISPERER_USERNAME"],
    password=os.environ["WHISPERER_PASSWORD"],
    target=os.environ["WHISPERER_TARGET"],
    heartbeat=int(os.environ["WHISPERER_HEARTBEAT"]),
    store=os.environ["WHISPERER_STATE_DIR"],
)
engine.start()  # connects in a thread of its own, and again after a drop

for line in sys.stdin:
    match line.strip():
        case "logout":
            engine.log_out()
        case "venue-logon":
            engine.log_on_to_venue()
        case "order":
            engine.buy_at_market("EUR/USD", "1000000")
        case "limit-order":
            engine.buy_at_limit("EUR/USD", "1000000", "1.00000")
        case "cancel":
            engine.cancel_latest_limit_order()
        case "state":
            state = {"position": engine.position(), "open_orders": engine.open_orders()}
            print(f"WHISPERER_STATE {json.dumps(state, default=str)}\n", end="", flush=True)  # in one write
        case cue:
            print("Unknown cue:", cue, file=sys.stderr)
