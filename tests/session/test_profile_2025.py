"""The session and the reports of the profile 2025, in hand-written FIX."""

import json

import pytest

from tests.server.peer import SYNC, order, running
from whisperer_sim.config.identity import DROP_COPY_SERVER, SessionKey
from whisperer_sim.config.loader import config_from
from whisperer_sim.messages.errors import InputError

RESTING = "40=2|44=0.5"
GATEWAYS, CLIENTS = "Gateway replay complete.", "Client replay complete."


@pytest.mark.parametrize(
    ("switch", "gateway_replays", "client_replays", "expected"),
    [
        ("one-more-per-replay", False, False, [SYNC]),
        ("one-more-per-replay", True, False, [GATEWAYS, SYNC]),
        ("one-more-per-replay", False, True, [CLIENTS, SYNC]),
        ("one-more-per-replay", True, True, [GATEWAYS, CLIENTS, SYNC]),
        ("one", True, True, [SYNC]),
    ],
)
@pytest.mark.parametrize("step", [1, -1], ids=["in-order", "backwards"])
async def test_nothing_new_goes_until_every_test_request_is_answered(
    autojump_clock, switch, gateway_replays, client_replays, expected, step
):
    async with running(profile="2025", switches={"sync_test_requests": switch}) as rig:
        first = await rig.peer().establish()
        await first.drop()
        peer = rig.peer(after=first)
        if gateway_replays:
            rig.report(peer)
        peer.next_out += client_replays
        await peer.logon()
        if client_replays:
            await peer.send(f"35=4|123=Y|36={peer.next_out}", seq=first.next_out, resent=True)
        tests = [message[112] for message in await peer.until(f"112={SYNC}") if message[35] == "1"]
        assert tests == expected
        for test_id in tests[::step]:
            await peer.send("35=BE|924=1", f"35=0|112={test_id}")
            assert "not yet synchronised" in (await peer.expect("35=U2"))[58]
        await peer.send("35=BE|924=1")
        await peer.expect("35=CB|926=1")


@pytest.mark.parametrize(("switch", "answer"), [("ends-on-disconnect", "35=U2"), ("survives", "35=8|150=0")])
async def test_a_lost_connection_ends_the_venue_logon_of_every_user(autojump_clock, switch, answer):
    async with running(profile="2025", switches={"venue_logon": switch}) as rig:
        alice, bob = await rig.peer().log_on_to_venue(), await rig.peer(user="bob").log_on_to_venue()
        await alice.drop()
        if switch != "survives":
            await bob.expect("35=CB|926=2")
        for peer in (bob, await rig.peer(after=alice).establish()):
            await peer.send(order())
            await peer.expect(answer)


async def test_a_logout_leaves_the_other_users_logged_on(autojump_clock):
    async with running(profile="2025") as rig:
        alice, bob = await rig.peer().log_on_to_venue(), await rig.peer(user="bob").log_on_to_venue()
        await alice.send("35=5")
        await alice.find("35=5")
        await alice.drop()
        await bob.ping()


async def test_a_fill_is_on_the_leg_and_has_a_hop_and_what_the_order_passed_through(autojump_clock):
    async with running(profile="2025") as rig:
        peer = await rig.peer().log_on_to_venue()
        rig.command(peer, "price", symbol="EUR/USD", bid="1.1", offer="1.2")
        await peer.send(order(terms="20021=N N Y|40=1") + "|21030=1|21031=r|21032=s|20073=1|20074=k|20075=v")
        await peer.expect("35=8|150=0|627=1|630=1")
        fill = await peer.expect(
            "150=F|630=2|21040=o1|1418=1000000|21050=1.2|1074=-1200000.00|452=73|448=XXXX"
        )
        assert fill.has("20021=N N Y N N N|21032=s|20075=v|54=|38=|15=|14=|151=|32=|31=")
        assert fill[629] < fill[21011] < fill[21012]


async def test_old_reports_come_before_logged_on(autojump_clock):
    async with running(profile="2025") as rig:
        peer = await rig.peer().log_on_to_venue()
        await peer.send(order())
        fill = await peer.find("150=F")
        rig.command(peer, "drop link")
        rig.command(peer, "resend at logon", count=1)
        await peer.send("35=BE|924=1")
        await peer.expect("926=2", "147=VenueSeqNumError", f"97=Y|17={fill[17]}|630={fill[630]}", "926=1")


@pytest.mark.parametrize("profile", ["current", "2025"])
async def test_the_venues_own_reject_is_relayed_and_no_fault_of_the_clients(autojump_clock, profile):
    async with running(profile=profile) as rig:
        peer = await rig.peer().log_on_to_venue()
        rig.command(peer, "business-reject order", text="No.")
        await peer.send(order(terms=RESTING), "35=F|11=c|41=o1|55=EUR/USD")
        reject = await peer.expect(f"35=j|372=AB|379=o1|45={peer.next_out - 2}")
        assert json.loads(reject[58])["Text"] == "No."
        await peer.expect("35=9|39=8")
        assert all(effect == "warning" for _, effect in rig.objections)  # the Logon's fields are out of order


async def test_the_fix_44_report(autojump_clock):
    async with running(profile="2025", drop_copy=True) as rig:
        peer = await rig.peer().log_on_to_venue()
        await peer.send(order())
        fill = await peer.find("150=F")
        office = await rig.fix44().establish()
        first = await office.expect(f"35=AE|97=N|627=1|628=clob|630={fill[630]}|20000=1|167=SPT|541=")
        assert first[629] == fill[629][:21]
        rig.command(peer, "bust trade")
        await peer.send(order("o2", legs="555=1|609=NDF|624=1|556=EUR|685=5|587=M1"))
        assert (await office.expect("35=AE|97=N|20000=2|167=NDF"))[541]
        await office.send(f"35=2|7={first.seq}|16={first.seq}")
        assert (await office.expect("35=AE|43=Y")).body == first.body
        with rig.gateway:
            rig.drop_copy.replay_trades(SessionKey("office", "", DROP_COPY_SERVER))
        await office.expect("97=Y|570=Y|20000=1", "97=Y|570=Y|20000=2")


def test_restated_needs_its_layout():
    with pytest.raises(InputError, match='unsolicited_cancel must be "canceled"'):
        config_from({"switches": {"unsolicited_cancel": "restated"}}, source="test")
