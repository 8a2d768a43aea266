"""Fuzzes one of our parsers with atheris, which is installed by hand: `pip install atheris`.

    python -m tests.fuzz.fuzz_wires fix|sbe|schema|dictionary|decode CORPUS_FOLDER -max_total_time=600

The folder is given seeds first. Further arguments go to libFuzzer.
"""

import contextlib
import struct
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["whisperer_sim"]):
    from tests.wire.support import OTHER_DICTIONARY, OTHER_SCHEMA, logon, message, order
    from whisperer_sim.messages.errors import InputError
    from whisperer_sim.messages.message import UNKNOWN
    from whisperer_sim.messages.standin import standin
    from whisperer_sim.messages.validation import first_flaw
    from whisperer_sim.messages.xml.dictionary import read_dictionary
    from whisperer_sim.messages.xml.sbe_schema import load_layout, read_layout
    from whisperer_sim.messages.xml.xmlfile import Node, parse_xml
    from whisperer_sim.wire.binding.binding import Binding
    from whisperer_sim.wire.catalogue import load_wires
    from whisperer_sim.wire.codec import Garbled, Unencodable
    from whisperer_sim.wire.explain.explainer import Explainer
    from whisperer_sim.wire.fix.bound_codec import BoundFixCodec
    from whisperer_sim.wire.fix.framing import seal
    from whisperer_sim.wire.sbe.codec import bind_schema

OURS, THEIRS = load_wires(), load_wires(schema=OTHER_SCHEMA, dictionary=OTHER_DICTIONARY)
EXPLAINERS = Explainer(), Explainer(layout=load_layout(OTHER_SCHEMA))
SAMPLES = [
    logon(),
    order(),
    message("ErrorReport", {"Subject": "VenueLogonError", "EncodedText": "a\x01b"}, PossDupFlag="Y"),
    message("UserRequest", {"UserRequestType": "1"}),
]


def read(codec, *pieces):
    decoder, messages = codec.decoder("client"), []
    with contextlib.suppress(Garbled):
        for piece in pieces:
            messages.extend(decoder.feed(piece))
    return messages


def check_stream(codec, data):
    messages = read(codec, data)
    assert read(codec, data[: len(data) // 2], data[len(data) // 2 :]) == messages
    assert len(codec.mask(data)) == len(data)
    for found in messages:
        assert found.seq >= 0
        if found.name != UNKNOWN:
            first_flaw(standin().messages[found.name], found)
            with contextlib.suppress(Unencodable):
                codec.encode(found)


def fuzz_fix(data):
    # Sealing gets a mutation past the length and the sum.
    for codec in (OURS.fix, THEIRS.fix):
        check_stream(codec, data)
        check_stream(codec, seal(b"8=FIXT.1.1\x01", data))


def fuzz_sbe(data):
    check_stream(OURS.sbe(), data)
    check_stream(OURS.sbe(), b"MFMF" + struct.pack("<I", len(data)) + data[8:])
    check_stream(THEIRS.sbe(), data[:8] + struct.pack(">H", len(data) & 0xFFFF) + data[10:])


def check_samples(codec):
    for sample in SAMPLES:
        with contextlib.suppress(Unencodable):
            check_stream(codec, codec.encode(sample))


def nodes(root):
    yield root
    for child in root.children:
        yield from nodes(child)


def document(data, sample):
    """The data as XML, or else as edits to the sample: most mutated XML is not well-formed."""
    if data.startswith(b"<"):
        return parse_xml(data, "fuzz")
    root = parse_xml(sample.read_bytes(), "fuzz")
    every = list(nodes(root))
    names = sorted({name for node in every for name in node.attributes} | {"minValue", "semanticType", "."})
    words = sorted({word for node in every for word in node.attributes.values()})
    words += ["0", "-1", "255", "65535", "nan", "1e99", "é", "DATA", "LENGTH", "UTCTimestamp", "Boolean"]
    for action, at, name, word in struct.iter_unpack("4B", data[: min(len(data) // 4, 6) * 4]):
        node, value = every[at % len(every)], words[word % len(words)]
        key = (
            names[name % len(names)]
            if action & 4
            else [*node.attributes, "."][name % (len(node.attributes) + 1)]
        )
        if action & 3 == 0:
            node.attributes.pop(key, None)
        elif action & 3 == 1:
            other = every[word % len(every)]
            node.children.insert(name % 8, Node(other.tag, dict(other.attributes), "fuzz", 1))
        elif key == ".":
            node.text = value
        else:
            node.attributes[key] = value
    return root


def fuzz_schema(data):
    with contextlib.suppress(InputError):
        layout = read_layout(document(data, OTHER_SCHEMA))
        explainer = Explainer(layout=layout)
        list(explainer.explain(b"".join(map(THEIRS.sbe().encode, SAMPLES))))
        check_samples(bind_schema(standin(), layout, Binding("fuzz", {"Region": "10"})))


def fuzz_dictionary(data):
    with contextlib.suppress(InputError):
        dictionary = read_dictionary(document(data, OTHER_DICTIONARY))
        list(Explainer(dictionary=dictionary).explain(THEIRS.fix.encode(order())))
        check_samples(BoundFixCodec(standin(), dictionary, Binding("fuzz", {"Desk": "Tokyo"})))


def fuzz_decode(data):
    for explainer in EXPLAINERS:
        with contextlib.suppress(InputError):
            for entry in explainer.explain(data):
                assert all(line.isprintable() for line in entry.lines())


def main():
    fix = [codec.encode(sample) for codec in (OURS.fix, THEIRS.fix) for sample in SAMPLES]
    sbe = [codec.encode(sample) for codec in (OURS.sbe(), THEIRS.sbe()) for sample in SAMPLES]
    dump = b"00000000: " + sbe[0][:16].hex(" ", 2).encode() + b"\n*\n00000030"
    targets = {
        "fix": (fuzz_fix, fix + [raw[raw.index(b"35=") : -7] for raw in fix]),
        "sbe": (fuzz_sbe, sbe),
        "schema": (fuzz_schema, [OTHER_SCHEMA.read_bytes(), bytes(range(2, 10))]),
        "dictionary": (fuzz_dictionary, [OTHER_DICTIONARY.read_bytes(), bytes(range(2, 10))]),
        "decode": (fuzz_decode, [*fix, *sbe, b"".join(sbe[:4]), fix[1].replace(b"\x01", b"|"), dump]),
    }
    if len(sys.argv) < 3 or sys.argv[1] not in targets:
        sys.exit(__doc__)
    target, seeds = targets[sys.argv[1]]
    corpus = Path(sys.argv[2])
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    atheris.Setup([sys.argv[0], f"-artifact_prefix={corpus}/", "-timeout=10", *sys.argv[2:]], target)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
