"""Secrets are masked however a log or a broken client wrote them, and nothing else is."""

import pytest

from whisperer_sim.messages.secrets import SECRET_TAGS, SEPARATORS, mask_bytes, mask_text
from whisperer_sim.messages.validation import quoted


@pytest.mark.parametrize("separator", [*SEPARATORS, "\\\\x01", "\\\\u0001", ";", "~"])
def test_every_secret_field_is_masked_whatever_the_separator(separator):
    for tag in SECRET_TAGS:
        line = separator.join(["sent 35=A", "553=al", f"{tag}=open sesame|2", "296=1", "1554=2", ""])
        wanted = line.replace("open sesame|2", "***")
        assert mask_text(f"{line}\nnext") == f"{wanted}\nnext"


@pytest.mark.parametrize(
    "form",
    [
        "554={}",
        "553=alice554={}\x01108=30",
        "108=30554={}\x01",
        "553=al 554={}",
        "%01554%3D{}%01108%3D30",
        r"\u0001554\u003d{}\u0001108\u003d30",
        '{{"553": "al", "554": "{}", "108": 30}}',
        r"{{\"554\":\"{}\",\"108\":30}}",
        "{{553: 'al', 554: '{}'}}",
        "[(b'553', b'al'), (b'554', b'{}')]",
        '{{"tag": 554, "value": "{}"}}',
        '{{"Name":"Password","Value":"{}"}}',
        '{{"newPassword":"{}","user":"al"}}',
        "Logon(username='al', password='{}', heartbeat=30)",
        "Username=al Password={} HeartBtInt=30",
        "Username=al|Password={}|HeartBtInt=30",
        "Password(554)={}",
        "554 (Password) = {}",
        "RawData: {}",
        "WHISPERER_PASSWORD={} PORT=1",
        "client --password {} --port 1",
        "client --password '{} b' --port 1",
        "client --password={}",
        "['client', '--password', '{}']",
        '<field name="Password" number="554"><![CDATA[{}]]></field>',
        "<Password>{}</Password>",
    ],
)
def test_other_ways_to_log_a_secret(form):
    assert mask_text(form.format("hunter2")) == form.replace("{} b", "{}").format("***")


def test_a_data_field_is_masked_to_its_length_even_if_it_looks_like_fields():
    assert mask_text(r"\x011401=6\x011402=a\x0158=b\x01108=30") == r"\x011401=6\x011402=***\x01108=30"
    assert mask_bytes(b"\x011403=6\x011404=a\x0158=b\x011=2") == b"\x011403=6\x011404=******\x011=2"


def test_bytes_keep_their_length_and_a_line_break_ends_no_secret():
    assert mask_bytes(b"\x01554=a\nb\xff\x01c\x0158=x\x01") == b"\x01554=******\x0158=x\x01"


def test_hex_and_known_passwords():
    assert mask_text(b"\x01554=secret\x0158=a".hex()) == "013535343d***0135383d61"
    log = 'tried sés"ame, then s\\u00e9s\\"ame and s%C3%A9s%22ame'
    assert mask_text(log, passwords=['sés"ame', "and"]) == "tried ***, then *** and ***"


@pytest.mark.parametrize(
    "text",
    [
        "wrong password for alice",
        'File "engine.py", line 96, in logon',
        "engine.py:554: in logon",
        "Password(554) is missing",
        "8=FIXT.1.1|9=96|34=554|296=1|1396=x|10=091|",
        "12:00:01.554: sent",
    ],
)
def test_what_is_no_secret_stays(text):
    assert mask_text(text) == text


def test_a_value_quoted_in_a_refusal_hides_a_secret_that_ran_into_it():
    assert quoted("alice\\x01925=hunter2") == "'alice\\x01925=***'"
