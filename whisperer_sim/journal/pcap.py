"""Writes the journal's messages as a capture file, inside TCP packets that are made up for them."""

import ipaddress
import struct
from collections.abc import Iterator

from whisperer_sim.journal import events

# Nanosecond timestamps, version 2.4, and packets that begin with their IP header.
FILE_HEADER = struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, 1 << 18, 101)
_SEGMENT_BYTES = 60_000
_FIN, _SYN, _PUSH, _ACK = 0x01, 0x02, 0x08, 0x10
_TCP = 6
# The largest window, or Wireshark would flag a long replay as filling it.
_WINDOW_SCALE = bytes([1, 3, 3, 14])


def _checksum(data: bytes) -> bytes:
    """A sum of 16-bit words with end-around carry is a remainder modulo 0xFFFF."""
    return (-int.from_bytes(data + b"\0" * (len(data) % 2)) % 0xFFFF).to_bytes(2)


class _End:
    def __init__(self, address: tuple[str, int], seq: int) -> None:
        self.address, self.port, self.seq = ipaddress.ip_address(address[0]).packed, address[1], seq


def _packet(source: _End, target: _End, flags: int, wall: int, data: bytes = b"") -> bytes:
    options = _WINDOW_SCALE if flags & _SYN else b""
    numbers = source.seq % (1 << 32), target.seq % (1 << 32) if flags & _ACK else 0
    head = struct.pack(
        "!HHIIBBH", source.port, target.port, *numbers, (20 + len(options)) << 2, flags, 0xFFFF
    )
    rest = b"\0\0" + options + data
    source.seq += len(data) + bool(flags & (_SYN | _FIN))
    addresses, size = source.address + target.address, len(head) + 2 + len(rest)
    tcp = head + _checksum(addresses + struct.pack("!HH", _TCP, size) + head + rest) + rest
    if len(source.address) == 4:
        ip = struct.pack("!BBHHHBB", 0x45, 0, 20 + size, 0, 0x4000, 64, _TCP)
        ip += _checksum(ip + addresses) + addresses
    else:
        ip = struct.pack("!IHBB", 6 << 28, size, _TCP, 64) + addresses
    return struct.pack("<IIII", *divmod(wall, 10**9), len(ip) + size, len(ip) + size) + ip + tcp


def _segments(source: _End, target: _End, data: bytes, wall: int) -> Iterator[bytes]:
    for at in range(0, len(data), _SEGMENT_BYTES):
        yield _packet(source, target, _PUSH | _ACK, wall, data[at : at + _SEGMENT_BYTES])


class Capture:
    def __init__(self) -> None:
        self._ends: dict[int, tuple[_End, _End]] = {}

    def packets(self, event: events.Event) -> Iterator[bytes]:
        wall = event.wall
        if type(event) is events.Connected and event.peer[1]:
            # A first number of its own tells a connection from an earlier one between the same ports.
            first = event.connection << 20
            client, gateway = self._ends[event.connection] = _End(event.peer, first), _End(event.local, first)
            yield _packet(client, gateway, _SYN, wall)
            yield _packet(gateway, client, _SYN | _ACK, wall)
            yield _packet(client, gateway, _ACK, wall)
        if event.connection not in self._ends:
            return
        client, gateway = self._ends[event.connection]
        match event:
            case events.Sent():
                yield from _segments(gateway, client, event.raw, wall)
            case events.Received():
                yield from _segments(client, gateway, event.message.raw, wall)
            case events.Objection():
                yield from _segments(client, gateway, event.raw, wall)
            case events.Disconnected():
                closer, other = (client, gateway) if event.by == "client" else (gateway, client)
                yield _packet(closer, other, _FIN | _ACK, wall)
                yield _packet(other, closer, _FIN | _ACK, wall)
                yield _packet(closer, other, _ACK, wall)
                del self._ends[event.connection]
