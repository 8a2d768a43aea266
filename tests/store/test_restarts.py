"""Open orders and positions in a `serve --store` that is killed, and in the stores of each format."""

import shutil
from pathlib import Path

import pytest

from tests.control.rig import request, whisperer
from tests.server.peer import dial, order, running
from tests.support import serving

FILES = Path(__file__).parents[1] / "server/files"
RESTING = "40=2|44=1.0|59=1"


async def test_orders_and_positions_outlast_a_kill_and_are_shown(tmp_path):
    options = ("--quiet", "--control-port", 0, "--store", tmp_path / "store")
    with serving(tmp_path, *options) as server:
        peer = await (await dial(server.ports["port"])).log_on_to_venue()
        await peer.send(order("filled"), order("a\x1b[2J[red]", RESTING), order("b", RESTING))
        peer.next_in = (await peer.find("11=b|150=0")).seq + 1
        server.kill()
    await peer.drop()
    with serving(tmp_path, *options) as server:
        port = server.ports["control_port"]
        assert whisperer("ctl", "--control-port", port, "orders").stdout.splitlines() == [
            "alice@clob.Orders: EUR/USD +1,000,000; 2 open orders",
            "  a\\x1b[2J[red]  EUR/USD  buy 1,000,000 EUR at 1.0  GTC  new",
            "  b              EUR/USD  buy 1,000,000 EUR at 1.0  GTC  new",
        ]
        peer = await (await dial(server.ports["port"], after=peer)).log_on_to_venue()
        request(port, "POST", "/v1/plays", {"script": "venue fill order LastQty=250000", "wait": 10})
        await peer.expect("11=b|150=F|151=750000")
        await peer.send("35=F|11=c|41=b|55=EUR/USD")
        await peer.expect("11=c|150=4|14=250000")
        (shown,) = request(port, "GET", "/v1/orders?session=alice")[1]["sessions"]
        assert (shown["positions"], shown["open_order_count"]) == ({"EUR/USD": "1250000"}, 1)
        assert request(port, "GET", "/v1/orders?session=alic")[0] == 404
        request(port, "POST", "/v1/reset")
        assert request(port, "GET", "/v1/orders")[1] == {"sessions": []}
        await peer.drop()
    async with running(store=tmp_path / "store") as rig:
        assert rig.gateway.store.names(trading=True) == []


@pytest.mark.parametrize("name", ["format-1-with-orders", "format-2", "format-3"])
async def test_a_kept_store_opens_with_its_orders(tmp_path, autojump_clock, name):
    """In each, one order filled, one was cancelled, and `first` had 250,000 filled and became `second`.

    The store of format 1 also has an order that the release lost in an earlier restart.
    """
    path = Path(shutil.copy(FILES / f"{name}.sqlite", tmp_path))
    for _ in range(2):
        async with running(store=path) as rig:
            ((key, session),) = rig.gateway.sessions.items()
            assert session.store.positions == {"EUR/USD": 1_250_000}
            (left,) = rig.gateway.venues.market.open_orders(key)
            assert (left.cl_ord_id, left.leaves) == ("second", 750_000)
    async with running(store=path) as rig:
        peer = rig.peer()
        peer.next_out = rig.session(peer).store.next_in
        await peer.log_on_to_venue()
        rig.command(peer, "fill order", {"ClOrdID": "first"})
        await peer.expect("11=second|150=F|32=750000|31=1.01|14=1000000|6=1.0075")
