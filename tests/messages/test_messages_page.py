"""The page of messages shows what the gateway sends today."""

import re

from tests.messages.messages_page import FLOWS, PAGE, regenerated


def test_the_page_is_not_stale():
    page = PAGE.read_text(encoding="utf-8")
    assert set(re.findall(r"<!-- generated: (\w+)", page)) == {"wire", *FLOWS}
    assert page == regenerated(page), "Run `python -m tests.messages.messages_page`."
