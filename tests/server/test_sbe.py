"""Hand-packed SBE on the FIX port, and a user's own schema and dictionary."""

import re
import struct

from tests.server.peer import SYNC, Peer, dial, running
from tests.support import ROOT, serving
from whisperer_sim.journal.events import Objection
from whisperer_sim.wire.catalogue import load_wires

NO_FLAGS = b"\0" + b"\xff" * 8


def text(value):
    return struct.pack("<I", len(value)) + value


class SbePeer(Peer):
    layout, length_at, template_at, seq_at = struct.Struct("<4sIHHHHQQ"), 1, 3, 6

    def header(self, template, block, size, marker=b"MFMF"):
        return self.layout.pack(marker, size, block, template, 4, 18459, self.next_out, 1 << 60)

    async def put(self, template, block, tail=b"", **header):
        head = self.header(template, len(block), self.layout.size + len(block + tail), **header)
        self.next_out += 1
        await self.stream.send_all(head + block + tail)

    async def get(self, template):
        """The number and the body of the next message, which has this template."""
        size = self.layout.size
        while (
            len(self.buffer) < size or len(self.buffer) < self.layout.unpack_from(self.buffer)[self.length_at]
        ):
            assert await self.more()
        head = self.layout.unpack_from(self.buffer)
        body = bytes(self.buffer[size : head[self.length_at]])
        del self.buffer[: head[self.length_at]]
        assert head[self.template_at] == template, body
        return head[self.seq_at], body

    async def send_logon(self):
        block = NO_FLAGS + struct.pack("<64sBBHBQ2s", b"clob", 2, 0, 30, 255, self.next_in, b"9")
        await self.put(1, block, text(b"alice") + text(b"secret") + text(b"") + text(b""))

    async def logon(self):
        await self.send_logon()
        assert (await self.get(2))[1].endswith(text(b"alice"))

    async def synchronise(self):
        seq, body = await self.get(6)
        assert body == NO_FLAGS + text(SYNC.encode())
        await self.put(5, body[:9], body[9:])
        self.next_in = seq + 1


async def test_a_message_stored_over_one_wire_is_replayed_over_the_other():
    async with running() as rig:
        fix = await (await rig.dial()).establish()
        rig.report(fix, "by FIX")
        await fix.drop()
        sbe = await rig.dial(after=fix, kind=SbePeer)
        await sbe.logon()
        seq, body = await sbe.get(8)
        assert (seq, body[0], body[9:]) == (4, 1, b"\x06" + text(b"by FIX") + text(b""))
        assert (await sbe.get(7))[1][9:] == struct.pack("<BQ", 1, 6)
        await sbe.synchronise()
        rig.report(sbe, "by\x01SBE")
        assert (await sbe.get(8))[0] == 7
        await sbe.drop()
        resent = (await (await rig.dial(after=sbe)).establish()).replay[0]
        assert resent.has("35=U2|34=7|43=Y") and resent[58] == "by|SBE"


async def test_a_wrong_marker_draws_a_logout(rig, autojump_clock):
    peer = rig.peer(kind=SbePeer)
    await peer.logon()
    await peer.synchronise()
    await peer.put(5, NO_FLAGS, text(b""), marker=b"MFMX")
    assert b"messageStart" in (await peer.get(3))[1]
    await peer.expect_close()
    assert rig.numbers(peer)[0] == 3


class OtherPeer(SbePeer):
    layout, length_at, template_at, seq_at = struct.Struct(">BHBBx2sHQI"), 5, 1, 7

    def header(self, template, block, size):
        return self.layout.pack(block, template, 77, 3, b"MF", size, 1 << 50, self.next_out)


async def test_serve_speaks_a_users_schema_and_dictionary(tmp_path):
    files = ROOT / "tests/wire/files"
    own = ("--schema", files / "other-schema.xml", "--dictionary", files / "other-dictionary.xml")
    with serving(tmp_path, *own) as server:
        fix = await (await dial(server.ports["port"], user="bob")).establish()
        await fix.send("35=UR|7003=3", "35=S")
        await fix.expect("35=CB|926=1", "35=UE|7001=1")
        sbe = await dial(server.ports["port"], kind=OtherPeer)
        await sbe.put(
            1003, struct.pack(">12sIcB2xic15s", b"pw", 1, b"o", 10, 30, b"F", b"alice"), b"\x04clob\0"
        )
        assert (await sbe.get(1004))[1][:8] == struct.pack(">Ii", 2, 30)
        test_id = (await sbe.get(1002))[1][1:]
        assert test_id == SYNC[:12].encode()  # all that their Heartbeat can echo
        await sbe.put(1001, test_id)
        await sbe.put(1009, b"\x05")
        assert (await sbe.get(1010))[1][0] == 1
        await fix.drop()
        await sbe.drop()


async def test_a_short_message_cannot_hold_a_thousand_empty_entries(rig, autojump_clock):
    peer = rig.peer(kind=SbePeer)
    await peer.logon()
    await peer.synchronise()
    await peer.put(22, b"", struct.pack("<4H", 0, 1000, 0, 0) + text(b""))
    await peer.expect_close()
    assert "over the limit for its size" in rig.events(Objection)[-1].text


async def test_a_schema_too_narrow_for_a_gap_fill_is_named_as_the_cause(tmp_path, autojump_clock):
    schema = (ROOT / "whisperer_sim/messages/standin.xml").read_text()
    narrow, count = re.subn(r'(name="NewSeqNo" id="36" type=)"SeqNum"', r'\1"uint8"', schema)
    assert count == 1
    (tmp_path / "narrow.xml").write_text(narrow)
    users = [{"name": "alice", "password": "secret", "next_out": 300}]
    async with running(wires=load_wires(schema=tmp_path / "narrow.xml"), users=users) as rig:
        peer = rig.peer(kind=SbePeer)
        await peer.send_logon()
        await peer.expect_close()
        assert "NewSeqNo must fit uint8" in rig.events(Objection)[-1].text
