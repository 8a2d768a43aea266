"""`xi:include` reaches the files beside a schema, and nothing else."""

import pytest

from tests.wire.support import OTHER_SCHEMA
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.xml.sbe_schema import load_layout

TEXT = OTHER_SCHEMA.read_text(encoding="utf-8")
TYPES = TEXT[TEXT.index("<types>") : TEXT.index("</types>") + 8]


def split(folder, href, types=TYPES, include='<xi:include href="{}"/>'):
    (folder / "schema" / "more").mkdir(parents=True)
    for path in ("schema/types.xml", "schema/more/my types.xml", "outside.xml"):
        (folder / path).write_text(types)
    (folder / "schema" / "link.xml").symlink_to(folder / "outside.xml")
    (path := folder / "schema" / "main.xml").write_text(TEXT.replace(TYPES, include.format(href)))
    return path


@pytest.mark.parametrize("include", ['<xi:include href="{}"/>', '<types><xi:include href="{}"/></types>'])
@pytest.mark.parametrize("href", ["types.xml", "./more/my%20types.xml"])
def test_a_split_schema_is_the_whole_one(tmp_path, href, include):
    whole, parts = load_layout(OTHER_SCHEMA), load_layout(split(tmp_path, href, include=include))
    assert (parts.header, [m.fields for m in parts.messages]) == (
        whole.header,
        [m.fields for m in whole.messages],
    )


@pytest.mark.parametrize("href", ["../outside.xml", "link.xml", "{}/outside.xml", "file:types.xml"])
def test_nothing_outside_its_folder_is_read(tmp_path, href):
    with pytest.raises(InputError, match=r"main.xml:5: the include .* is not in the folder of main.xml"):
        load_layout(split(tmp_path, href.format(tmp_path)))


@pytest.mark.parametrize(
    ("types", "cause"),
    [
        ('<types><xi:include href="main.xml"/></types>', "types.xml:1: 'main.xml' includes itself"),
        ('<types><xi:include href="more"/></types>', "there is no file 'more'"),
        ('<types><xi:include href="a%00"/></types>', "there is no file"),
        ('<types><xi:include href="x" parse="text"/></types>', "must take a whole XML file"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><types/>', "types.xml:1: a DOCTYPE"),
    ],
)
def test_a_bad_include_names_its_file_and_cause(tmp_path, types, cause):
    with pytest.raises(InputError, match=cause):
        load_layout(split(tmp_path, "types.xml", types))


def test_includes_that_multiply_are_refused(tmp_path):
    with pytest.raises(InputError, match="come to over 100 files"):
        load_layout(split(tmp_path, "types.xml", include='<xi:include href="{0}"/>' * 101))
