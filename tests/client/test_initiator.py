"""The reference client's connection."""

import trio
import trio.testing

from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.settings import Settings
from whisperer_sim.wire.catalogue import load_wires


async def test_it_connects_again_when_a_write_blocks_for_good(autojump_clock):
    times, far_ends = [], []

    async def connect():
        times.append(round(trio.current_time()))
        ours, theirs = trio.testing.lockstep_stream_pair()
        far_ends.append(theirs)
        return ours

    with trio.move_on_after(45):
        await ReferenceClient(Settings(), load_wires()).run(connect)
    assert times == [0, 30]
