"""Fuzzes one of our parsers with atheris, which is installed by hand: `pip install atheris`.

    python -m tests.fuzz.fuzz_wires TARGET CORPUS_FOLDER -max_total_time=600

The targets are fix, sbe, schema, dictionary, names, includes, secrets and decode.
The folder is given seeds first. Further arguments go to libFuzzer.
"""

import contextlib
import struct
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["whisperer_sim"]):
    from tests.wire.support import OTHER_DICTIONARY, OTHER_SCHEMA, logon, message, order
    from whisperer_sim.messages.errors import InputError
    from whisperer_sim.messages.message import UNKNOWN
    from whisperer_sim.messages.schema import Field, Schema, walk
    from whisperer_sim.messages.secrets import SEPARATORS, mask_bytes, mask_text
    from whisperer_sim.messages.standin import standin_dictionary, standin_layout
    from whisperer_sim.messages.validation import first_flaw
    from whisperer_sim.messages.vocabulary import vocabulary
    from whisperer_sim.messages.xml.dictionary import read_dictionary
    from whisperer_sim.messages.xml.sbe_schema import load_layout, read_layout
    from whisperer_sim.messages.xml.xmlfile import Node, parse_xml
    from whisperer_sim.wire.binding.binding import ESSENTIALS, Binding
    from whisperer_sim.wire.binding.names import Names
    from whisperer_sim.wire.binding.round_trip import try_messages
    from whisperer_sim.wire.catalogue import load_wires
    from whisperer_sim.wire.codec import Garbled, Unencodable
    from whisperer_sim.wire.explain.entry import Entry
    from whisperer_sim.wire.explain.explainer import Explainer
    from whisperer_sim.wire.fix.bound_codec import BoundFixCodec
    from whisperer_sim.wire.fix.framing import seal
    from whisperer_sim.wire.sbe.codec import bind_schema

OURS, THEIRS = load_wires(), load_wires(schema=OTHER_SCHEMA, dictionary=OTHER_DICTIONARY)
LATER = load_wires(layout="2025")
EXPLAINERS = Explainer(), Explainer(standin="2025"), Explainer(layout=load_layout(OTHER_SCHEMA))
SAMPLES = [
    logon(),
    order(),
    message("ErrorReport", {"Subject": "VenueLogonError", "EncodedText": "a\x01b"}, PossDupFlag="Y"),
    message("UserRequest", {"UserRequestType": "1"}),
]
LATER_SAMPLES = [
    message(
        "MassQuote",
        {"QuoteID": "q", "SEF": "Y", "NoQuoteEntries": [{"QuoteEntryID": "a", "BidSpotRate": "1"}]},
    ),
    message("ExecutionReport", order().fields | {"StopPx": "1", "NoHops": [{"HopRefID": "1"}]}),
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
            first_flaw(vocabulary().messages[found.name], found)
            with contextlib.suppress(Unencodable):
                codec.encode(found)


def fuzz_fix(data):
    # Sealing gets a mutation past the length and the sum.
    for codec in (OURS.fix, THEIRS.fix, LATER.fix):
        check_stream(codec, data)
        check_stream(codec, seal(b"8=FIXT.1.1\x01", data))


def fuzz_sbe(data):
    check_stream(OURS.sbe(), data)
    check_stream(OURS.sbe(), b"MFMF" + struct.pack("<I", len(data)) + data[8:])
    check_stream(LATER.sbe(), b"MFMF" + struct.pack("<I", len(data)) + data[8:])
    check_stream(THEIRS.sbe(), data[:8] + struct.pack(">H", len(data) & 0xFFFF) + data[10:])


def check_samples(codec):
    for sample in (*SAMPLES, *LATER_SAMPLES):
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
        check_samples(bind_schema(vocabulary(), layout, Binding("fuzz", {"Region": "10"})))


def fuzz_dictionary(data):
    with contextlib.suppress(InputError):
        dictionary = read_dictionary(document(data, OTHER_DICTIONARY))
        list(Explainer(dictionary=dictionary).explain(THEIRS.fix.encode(order())))
        check_samples(BoundFixCodec(vocabulary(), dictionary, Binding("fuzz", {"Desk": "Tokyo"})))


def words_of(members):
    for member in walk(members):
        yield member.name
        if isinstance(member, Field):
            yield from (f"{member.name}.{name}" for name in (*member.values.values(), *member.flags, "1"))
            yield from (*member.values.values(), *member.values)


def fuzz_names(data):
    """Points our names at any of the 2025 layout's, in a few messages, on either wire."""
    kept = ("Logon", ("MassQuote", "ExecutionReport", "NewOrderMultileg", "Quote")[len(data) % 4])
    few = Schema({name: vocabulary().messages[name] for name in (*ESSENTIALS, *kept)})
    ours = [word for name in kept for word in (name, *words_of(vocabulary().messages[name].members))]
    dictionary = standin_dictionary("2025")
    theirs = [word for m in dictionary.messages if m.name in kept for word in (m.name, *words_of(m.members))]
    pairs = struct.iter_unpack("2H", data[1 : 1 + min((len(data) - 1) // 4, 8) * 4])
    names = Names({ours[key % len(ours)]: theirs[value % len(theirs)] for key, value in pairs})
    binding = Binding("fuzz", names=names)
    with contextlib.suppress(InputError):
        if data[:1] < b"\x80":
            codec = BoundFixCodec(few, dictionary, binding, ordered=True)
        else:
            codec = bind_schema(few, standin_layout("2025"), binding)
        try_messages(few, codec, binding.unbound_names(is_own_file=True))
        check_samples(codec)


def fuzz_includes(data):
    """The data is three files with a form feed between, and the first includes the second."""
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(InputError):
        for name, content in zip("abc", data.split(b"\f"), strict=False):
            Path(folder, name).write_bytes(content)
        load_layout(Path(folder, "a"))


def fuzz_secrets(data):
    assert len(mask_bytes(data)) == len(data)
    text = data.decode("latin-1")
    separator = SEPARATORS[len(data) % len(SEPARATORS)]
    assert "hunter2" in text or "hunter2" not in mask_text(f"{text}\n{separator}554=hunter2{separator}")


def fuzz_decode(data):
    for explainer in EXPLAINERS:
        with contextlib.suppress(InputError):
            for entry in explainer.explain(data):
                assert not isinstance(entry, Entry) or all(line.isprintable() for line in entry.lines())


def main():
    fix = [codec.encode(sample) for codec in (OURS.fix, THEIRS.fix) for sample in SAMPLES]
    sbe = [codec.encode(sample) for codec in (OURS.sbe(), THEIRS.sbe()) for sample in SAMPLES]
    fix += [LATER.fix.encode(sample) for sample in LATER_SAMPLES]
    sbe += [LATER.sbe().encode(sample) for sample in LATER_SAMPLES]
    split = (
        b'<messageSchema><xi:include href="b"/></messageSchema>\f<types><include href="c"/></types>\f<types/>'
    )
    dump = b"00000000: " + sbe[0][:16].hex(" ", 2).encode() + b"\n*\n00000030"
    targets = {
        "fix": (fuzz_fix, fix + [raw[raw.index(b"35=") : -7] for raw in fix]),
        "sbe": (fuzz_sbe, sbe),
        "schema": (fuzz_schema, [OTHER_SCHEMA.read_bytes(), bytes(range(2, 10))]),
        "dictionary": (fuzz_dictionary, [OTHER_DICTIONARY.read_bytes(), bytes(range(2, 10))]),
        "names": (fuzz_names, [bytes(range(9)), bytes(range(128, 145))]),
        "includes": (fuzz_includes, [split]),
        "secrets": (fuzz_secrets, [fix[0], b'{"554": "x", "password": "y"} --pwd z \\x0195=3\\x0196=a']),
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
