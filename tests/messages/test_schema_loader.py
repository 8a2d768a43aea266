"""Loading an SBE schema: as people save it, and when it is wrong."""

import pytest

from tests.wire.support import OTHER_SCHEMA, edited
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.xml.sbe_schema import load_layout

TEXT = OTHER_SCHEMA.read_text(encoding="utf-8").replace("Invented", "Inventé")


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("UTF-8", "UTF-16").encode(),
        TEXT.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        TEXT.replace("UTF-8", "Shift_JIS").replace("é", "東京").encode("shift_jis"),
        TEXT.replace("\n", "\r\n").replace("  ", "\t").encode(),
        (" " + TEXT).encode(),
        TEXT.replace("xmlns:ns2", "xmlns").replace("ns2:", "").encode(),
    ],
    ids=[
        "bom",
        "utf-16",
        "no-bom",
        "stale-declaration",
        "latin-1",
        "shift-jis",
        "crlf",
        "indented",
        "default-namespace",
    ],
)
def test_the_way_it_was_saved_makes_no_difference(tmp_path, data):
    path = tmp_path / "saved.xml"
    path.write_bytes(data)
    assert load_layout(path)._replace(source=str(OTHER_SCHEMA)) == load_layout(OTHER_SCHEMA)


def chain(depth, width):
    refs = "".join(f'<ref name="p{part}" type="c{{0}}"/>' for part in range(width))
    composites = "".join(f'<composite name="c{n}">{refs.format(n + 1)}</composite>' for n in range(depth))
    end = f'<type name="c{depth}" primitiveType="char" presence="constant">x</type>'
    return f'{composites}{end}<composite name="Name"><ref name="all" type="c0"/></composite>'


NAME = '<type name="Name" primitiveType="char" length="12"/>'
DEGREES = '<field name="Degrees" id="1" type="float"/>'
BAD = [
    ("<ns2:messageSchema", '<!DOCTYPE x [<!ENTITY a "b">]><ns2:messageSchema', ":3: a DOCTYPE"),
    ('"UTF-8"', '"undefined"', ":1: the encoding undefined is unknown"),
    ("</types>", "</typos>", "not valid XML: mismatched tag"),
    ('id="77"', "id=\u201c77\u201d", ":3: .*typographic quote"),
    ("<types>", '<xi:include href="more.xml"/><types>', ":5: there is no file 'more.xml'"),
    ("<types>", "<a>" * 99, "nested more than 32"),
    ('"bigEndian"', '"middleEndian"', "byteOrder must be"),
    ('id="77"', 'id="777"', "schemaId 777 does not fit its uint8"),
    ('"Envelope">', '"Envelop">', "no type 'Envelop'. Did you mean Envelope"),
    ('name="templateId"', 'name="template"', "an integer part templateId"),
    ('length="12"', 'length="99999999999"', "length must be a whole number from 0 to 65535"),
    ('length="12"', 'length="40000"', "blockLength 40000 does not fit"),
    ('"char" length="12"', '"int64" length="40000"', "beyond the limit of 65535 bytes"),
    ('"char" length="12"', '"string"', "'string' is not a primitive type"),
    ('offset="20"', 'offset="10"', "HeartBtInt has offset 10, but what precedes it ends at 18"),
    ('blockLength="40"', 'blockLength="30"', "its fields take 37 bytes"),
    ('id="1002"', 'id="1001"', "TestRequest has the id 1001, as Heartbeat does"),
    ('name="Degrees"', 'name="__import__(1)"', "is not a name"),
    (">9<", ">16<", "bit 16 is beyond the 16 bits of Flags"),
    (">20<", ">256<", "Tokyo '256' does not fit the type uint8"),
    ("TimeUnit.microsecond", "TimeUnit.micro", "valueRef names no value of TimeUnit"),
    ('name="varData"', 'name="bytes"', "the parts length and varData"),
    (NAME, NAME * 2, "the type Name is defined twice"),
    (NAME, '<composite name="Name"><ref name="again" type="Name"/></composite>', "Name contains itself"),
    (NAME, chain(20, 1), "types are nested more than 8"),
    (NAME, chain(6, 30), "must have 1 to 256 parts"),
    (DEGREES, DEGREES * 2, "the name Degrees is used twice"),
    (DEGREES, '<data name="D" id="2" type="ShortText"/>' + DEGREES, "a <field> cannot follow a <data>"),
    (DEGREES, '<group name="G" id="2">' * 9 + "</group>" * 9, "groups are nested more than 8"),
    (DEGREES, "".join(f'<group name="G{n}" id="2" blockLength="65000"/>' for n in range(300)), "too large"),
]


@pytest.mark.parametrize(("old", "new", "cause"), BAD, ids=[cause for _, _, cause in BAD])
def test_a_bad_schema_names_its_line_and_cause(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause) as caught:
        load_layout(edited(OTHER_SCHEMA, tmp_path, old, new))
    assert caught.match(r"other-schema\.xml:\d+: ")


def test_a_file_that_cannot_be_read_says_why(tmp_path):
    path = tmp_path / "saved.xml"
    with pytest.raises(InputError, match="cannot read it"):
        load_layout(path)
    path.write_bytes(TEXT.encode("cp1252"))
    with pytest.raises(InputError, match=":2: byte 0xe9 is not UTF-8"):
        load_layout(path)


def test_a_bare_doctype_and_a_space_as_a_code_load(tmp_path):
    path = edited(OTHER_SCHEMA, tmp_path, "<ns2:messageSchema", "<!DOCTYPE xml><ns2:messageSchema")
    enum = '<enum name="Blank" encodingType="char"><validValue name="None"> </validValue></enum>'
    path = edited(path, tmp_path, "</types>", f"{enum}</types>")
    path = edited(path, tmp_path, DEGREES, DEGREES.replace("float", "Blank"))
    assert load_layout(path).messages[-1].fields[0].encoding.codes == {"None": 32}


@pytest.mark.parametrize("doctype", ['x SYSTEM "x.dtd"', "x [<!ENTITY % a SYSTEM 'b'>]"])
def test_a_doctype_that_could_bring_entities_is_refused(tmp_path, doctype):
    with pytest.raises(InputError, match="a DOCTYPE that can define entities"):
        load_layout(edited(OTHER_SCHEMA, tmp_path, "<ns2:message", f"<!DOCTYPE {doctype}><ns2:message"))
