"""Writes the exchanges in docs/reference/messages.md, by playing each between the gateway and our client."""

import functools
import re
import textwrap
from datetime import UTC, datetime
from types import SimpleNamespace
from typing import NamedTuple
from unittest import mock

import trio
import trio.testing

from tests.support import ROOT
from whisperer_sim.testing import ReferenceClient, open_whisperer
from whisperer_sim.wire.explain.glossary import Glossary

PAGE = ROOT / "docs/reference/messages.md"
NOON = int(datetime(2026, 3, 3, 12, tzinfo=UTC).timestamp()) * 10**9
ROUTINE_TAGS = {"8", "9", "10", "34", "35", "49", "52", "56", "1129"}
VENUES = [
    {"name": name, "model": name, "instruments": [{"symbol": "EUR/USD"}], "book_depth": 2}
    | {"ladder": [1_000_000, 5_000_000], "tick_interval": 0, "taker_interval": 0}
    for name in ("clob", "maker", "taker")
]

UP = "expect established"
ON = f"{UP}; cue venue-logon"
BOOK = f"{ON}; cue subscribe"


class Flow(NamedTuple):
    target: str
    before: str
    """Statements, with semicolons between them, whose messages are not shown."""
    shown: str


FLOWS = {
    "logon": Flow("clob.Orders", "", UP),
    "replay": Flow(
        "clob.Orders",
        UP,
        'disconnect; send ErrorReport Subject=VenueSeqNumError Text="Sent while you were away."; ' + UP,
    ),
    "client_replay": Flow(
        "clob.Orders", ON, f"when receiving NewOrderMultileg: ignore; cue order; disconnect; {UP}"
    ),
    "logout": Flow("clob.Orders", UP, 'logout "Closing for maintenance."'),
    "venue_logon": Flow("clob.Pricing", UP, "cue venue-logon; cue venue-logoff"),
    "book": Flow(
        "clob.Pricing", ON, "cue subscribe; venue change bid EUR/USD 1 7M; venue delete offer EUR/USD 2"
    ),
    "venue_logoff": Flow("clob.Pricing", BOOK, "venue drop link; cue venue-logon; venue tick EUR/USD"),
    "ladder": Flow("maker.Pricing", ON, "cue request-quote; venue cancel quotes"),
    "rfs": Flow("maker.RFS", ON, "cue request-quote; cue accept-quote"),
    "order": Flow("clob.Orders", ON, "cue order"),
    "poss_resend": Flow("clob.Orders", f"{ON}; cue order", "venue resend report ExecType=Trade"),
    "bust": Flow(
        "clob.Orders", f"{ON}; cue order", "venue correct trade LegLastQty=600000; venue bust trade"
    ),
    "replace_and_cancel": Flow("clob.Orders", ON, "cue limit-order; cue replace; cue cancel"),
    "maker": Flow("taker.RFS", f"cue make; {ON}", "venue request quote; venue send order"),
    "drop_copy": Flow("clob.DropCopy", ON, "venue trade"),
    "fix44": Flow("drop-copy", "", f"{UP}; venue trade"),
}


async def _connect_slowly(connect, **options):
    """The client reads a millisecond late and all at once, so that no order depends on the scheduler."""
    stream = await connect(**options)

    async def receive_some(max_bytes=None):
        data = await stream.receive_some()
        await trio.sleep(0.0009)
        with trio.move_on_after(0.0001):
            while more := await stream.receive_some():
                data += more
        return data

    return trio.StapledStream(stream, SimpleNamespace(receive_some=receive_some, aclose=stream.aclose))


async def _play(flow, profile):
    def script(statements):
        header = "session drop-copy\n" if flow.target == "drop-copy" else ""
        return header + "".join(f"{each}\nwait 10ms\n" for each in statements.split("; "))

    options = {"profile": profile, "seed": 1, "venues": VENUES, "drop_copy": True, "strict": True}
    async with trio.open_nursery() as nursery:
        async with open_whisperer(**options) as whisperer:
            whisperer.connect = functools.partial(_connect_slowly, whisperer.connect)
            client, first = ReferenceClient(whisperer, target=flow.target), 0
            await whisperer.play(script(flow.before or flow.shown), on_cue=client.cue)
            await nursery.start(client.run)
            await whisperer.wait()
            if flow.before:
                first = len(whisperer.journal)
                await whisperer.play(script(flow.shown), on_cue=client.cue)
                await whisperer.wait()
            events = whisperer.journal[first:]
        nursery.cancel_scope.cancel()
    return events


def played(flow, profile):
    with mock.patch("time.time_ns", return_value=NOON):
        return trio.run(_play, flow, profile, clock=trio.testing.MockClock(autojump_threshold=0))


def _pairs(message):
    return [pair.split("=", 1) for pair in message.raw.decode().split("\x01")[:-1]]


def _message(event, glossary):
    """A line for the body, and one for each entry of a group."""
    pairs = _pairs(event.message)
    head = dict(pairs)
    depths, rows, openers, previous = glossary.depths(head["35"]), [(0, [])], {}, 0
    for tag, value in pairs:
        if tag in ROUTINE_TAGS:
            continue
        depth = depths.get(tag, 0)
        if depth > previous:
            openers[depth] = tag
        if depth != previous or openers.get(depth) == tag:
            rows.append((depth, []))
        meaning, previous = glossary.meaning(tag, value), depth
        text = f'"{value}"' if " " in value else value
        text += f"[{meaning}]" if meaning and meaning != value else ""
        rows[-1][1].append(f"{glossary.name(tag)}({tag})={text}".replace(" ", "\0"))
    arrow = "C->G" if event.kind == "received" else "G->C"
    lines = [f"{arrow} #{head['34']} {event.message.name} (35={head['35']})"]
    for depth, words in rows:
        indent = " " * (5 + 2 * depth)
        lines += textwrap.wrap(
            "  ".join(words),
            110,
            initial_indent=indent[:-2] + "- " if depth else indent,
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
    return "\n".join(lines).replace("\0", " ")


def exchange(flow, profile):
    glossary, lines = Glossary(layout="2025" if profile == "2025" else "original"), []
    for event in played(flow, profile):
        if event.message:
            lines.append(_message(event, glossary))
        elif event.kind == "fault" or "---- established" in event.text:
            lines.append("---- " + event.text.split(None, 3)[3].removeprefix("fault "))
    return "\n".join(["```text", *lines, "```"])


def _part(name):
    if name == "wire":
        fill = played(FLOWS["order"], "baseline")[-1].message
        return "```text\n" + fill.raw.decode().replace("\x01", "|") + "\n```"
    if name == "bust":
        return exchange(FLOWS[name], "2025")
    baseline, latest = (exchange(FLOWS[name], profile) for profile in ("baseline", "2025"))
    if latest == baseline:
        return f"{baseline}\n\nIt is the same under `2025`."
    return f"{baseline}\n\n<details><summary>Under <code>2025</code></summary>\n\n{latest}\n\n</details>"


def regenerated(page):
    return re.sub(
        r"(<!-- generated: (\w+) -->).*?(<!-- end -->)",
        lambda part: f"{part[1]}\n\n{_part(part[2])}\n\n{part[3]}",
        page,
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    PAGE.write_text(regenerated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
