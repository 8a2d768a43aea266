"""The control API and `ctl`, against a `serve` process."""

import contextlib
import inspect
import os
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.control.rig import Client, command, request, whisperer
from tests.support import serving
from whisperer_sim.cli.serve import serve
from whisperer_sim.cli.shared.service import Service
from whisperer_sim.console.feed import Feed
from whisperer_sim.control.api import Operations, description
from whisperer_sim.control.remote import Remote
from whisperer_sim.control.views import EVENT_TYPES
from whisperer_sim.journal.events import Event, Run
from whisperer_sim.messages.errors import InputError

DOCUMENT = description()


@pytest.fixture(scope="module")
def process(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    with serving(folder, "--control-port", 0, "--quiet") as process:
        yield process
    assert process.returncode == 0 and not (folder / "serve.out").read_text()


@pytest.fixture
def port(process):
    assert request(process.ports["control_port"], "POST", "/v1/reset")[0] == 200
    return process.ports["control_port"]


@pytest.fixture
def alice(process, port):
    with Client(process.ports["port"]) as client:
        yield client.log_on()


def play(port, script, **more):
    return request(port, "POST", "/v1/plays", {"script": script, **more})


def test_the_description_is_valid_and_names_every_operation_and_argument():
    pytest.importorskip("openapi_spec_validator").validate(DOCUMENT)
    described = {}
    for operation in (each for methods in DOCUMENT["paths"].values() for each in methods.values()):
        names = {parameter["name"] for parameter in operation.get("parameters", ())}
        if body := operation.get("requestBody"):
            names |= body["content"]["application/json"]["schema"]["properties"].keys()
        described[operation["operationId"]] = names | {"self"}
    built = {name: each for name, each in vars(Operations).items() if not name.startswith("_")}
    assert described == {name: set(inspect.signature(each).parameters) for name, each in built.items()}
    kinds = {each for each in Event.__subclasses__() if hasattr(each, "__attrs_attrs__")}
    assert set(EVENT_TYPES) == kinds - {Run}  # the journal gives a run out as its messages
    assert DOCUMENT["components"]["schemas"]["Event"]["properties"]["type"]["enum"] == [*EVENT_TYPES.values()]


def closed(schema):
    """The same schema, but a field that it does not describe is an error."""
    if not isinstance(schema, dict):
        return schema
    extra = {"additionalProperties": False} if "properties" in schema else {}
    return {key: closed(value) for key, value in schema.items()} | extra


def test_every_route_answers_as_described(port, alice):
    jsonschema = pytest.importorskip("jsonschema")
    id = play(port, "let x = 1\nskip 1\nexpect ResendRequest\nwait 5m")[1]["id"]
    alice.send("2", "7=1|16=0")
    alice.read()
    for path, methods in DOCUMENT["paths"].items():
        for method, operation in methods.items():
            body = {"script": "disconnect"} if operation["operationId"] == "start_play" else None
            status, answer = request(port, method.upper(), path.format(id=id), body)
            assert status == 200, answer
            schema = operation["responses"]["200"]["content"]["application/json"]["schema"]
            jsonschema.validate(answer, closed(schema | {"components": DOCUMENT["components"]}))


def test_ctl_makes_a_gap_that_the_table_and_the_wire_show(port, alice):
    environment = os.environ | {"http_proxy": "http://127.0.0.1:1", "no_proxy": ""}
    lines = "skip 3", "send Heartbeat", "when sending Logout: lose"
    done = whisperer("ctl", "--control-port", port, *lines, env=environment)
    assert (done.returncode, done.stdout) == (0, "pass: alice@clob.Orders\n")
    assert alice.read()["34"] == "7"
    (session,) = request(port, "GET", "/v1/sessions")[1]["sessions"]
    assert (session["state"], session["next_in"], session["next_out"]) == ("established", 4, 8)
    assert session["faults"] == ["when sending Logout: lose"]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["expect Logout within 10ms"], 1, "failed: line 1: expect Logout within 10ms"),
        (["skip 1", "skp 3"], 2, "script:2:1: Expected a statement, found 'skp'. Did you mean skip?"),
        (["skip", "3"], 2, "put a statement in quotes"),
        (["assume Logout within 10ms", "skip 1"], 2, "skip: alice@clob.Orders"),
        (["let x = 1 / (next_in - next_in)"], 2, "error: line 1"),
        (["--session", "bob@clob.Orders", "skip 1"], 0, "armed: plays when bob@clob.Orders logs on"),
        (["--session", "bob@clob.Orders", "--timeout", 0, "expect Logon"], 1, "did not log on within 0 s"),
    ],
)
def test_ctl_exit_codes(port, alice, arguments, code, words):
    done = whisperer("ctl", "--control-port", port, *arguments)
    assert done.returncode == code and words in done.stdout + done.stderr


def test_the_console_counts_findings_that_its_tape_never_saw(port, alice):
    alice.send("2", "7=1|16=0")
    assert alice.read()["35"] == "U2"
    feed = Feed(Remote("127.0.0.1", port, None))
    for lost in (False, False, True):
        feed.lost = lost
        feed.count_findings()
        assert feed.findings == {"fail": 1, "warn": 0}


def test_ctl_says_when_the_port_is_the_gateways_own(process, port):
    done = whisperer("ctl", "--control-port", process.ports["port"], "skip 1")
    assert done.returncode == 2 and "control" in done.stderr and "Traceback" not in done.stderr


def test_the_journal_filters_pages_waits_and_masks(port, alice):
    everything = request(port, "GET", "/v1/journal")[1]
    assert "hunter2" not in str(everything) and not everything["missed"]
    pages, page = [], {"next": 0, "more": True}
    while page["more"]:
        page = request(port, "GET", f"/v1/journal?since={page['next']}&limit=2&type=received")[1]
        pages.append([event["message"] for event in page["events"]])
    assert pages == [["Logon", "Heartbeat"], ["TestRequest"]]
    with ThreadPoolExecutor() as pool:
        path = f"/v1/journal?since={page['next']}&wait=25&message=TestRequest&session=alice"
        waiting = pool.submit(request, port, "GET", path)
        alice.send("0")
        alice.send("1", "112=\x1b[2J\udcff")
        (event,) = waiting.result()[1]["events"]
    assert event["fields"]["TestReqID"] == "\x1b[2J\udcff" and event["detail"] == r"TestReqID=\x1b[2J\xff"


def test_a_page_of_large_messages_is_cut_short(port, alice):
    play(port, 'repeat 8: send TestRequest TestReqID="x" * 100000')
    for _ in range(8):
        alice.read()
    page = request(port, "GET", "/v1/journal?type=sent")[1]
    assert page["more"] and len(str(page)) < 1_500_000


def test_reset(process, port, alice):
    play(port, "let x = 1\nwhen sending Logout: lose")
    alice.send("2", "7=1|16=0")
    alice.read()
    assert request(port, "GET", "/v1/findings?severity=fail")[1]["findings"][0]["rule"] == "WIRE-6"
    request(port, "POST", "/v1/reset", {"keep_sessions": True})
    (session,) = request(port, "GET", "/v1/sessions")[1]["sessions"]
    assert (session["state"], session["faults"], session["variables"]) == ("established", [], {})
    assert request(port, "GET", "/v1/findings")[1]["findings"] == []
    play(port, "venue reject order")
    assert "reject order" in request(port, "GET", "/v1/sessions")[1]["sessions"][0]["faults"][0]
    request(port, "POST", "/v1/reset")
    assert alice.read() is None
    with Client(process.ports["port"]) as again:
        again.log_on()
        assert request(port, "GET", "/v1/sessions")[1]["sessions"][0]["faults"] == []
        assert request(port, "GET", "/v1/findings")[1]["findings"] == []


SCRIPT = {"script": "skip 1"}


@pytest.mark.parametrize(
    ("line", "body", "headers", "status", "words"),
    [
        ("POST /v1/plays", SCRIPT, {"Origin": "null"}, 403, "web pages"),
        ("GET /v1/journal", None, {"Sec-Fetch-Site": "cross-site"}, 403, "web pages"),
        ("GET /v1/journal", None, {"Host": "localhost.example:80"}, 403, "Host"),
        ("POST /v1/plays", SCRIPT, {"Content-Type": "text/plain"}, 415, "application/json"),
        ("POST /v1/reset", b"", {"Content-Type": "multipart/form-data"}, 415, "application/json"),
        ("POST /v1/plays", b"", {"Content-Length": "3000000"}, 413, "at most"),
        ("POST /v1/plays", b"{", {}, 400, "not JSON"),
        pytest.param("POST /v1/plays", b"[" * 100_000, {}, 400, "not JSON", id="deep"),
        ("POST /v1/plays", {}, {}, 400, "lacks `script`"),
        ("POST /v1/plays", {"script": 3}, {}, 400, "must be a string"),
        ("POST /v1/plays", SCRIPT | {"sesion": "a"}, {}, 400, "Did you mean session?"),
        ("POST /v1/plays", SCRIPT | {"wait": 301}, {}, 400, "from 0 to 300"),
        ("GET /v1/journal?wait=nan", None, {}, 400, "from 0 to 300"),
        ("GET /v1/journal?since=999999", None, {}, 400, "past the journal's end"),
        ("GET /v1/journal?message=Hartbeat", None, {}, 400, "Did you mean Heartbeat?"),
        ("GET /v1/findings?session=nobody", None, {}, 404, "No session 'nobody'"),
        ("GET /v1/plays/999999", None, {}, 404, "no play"),
        ("GET /v1/reset", None, {}, 405, "no GET"),
        ("GET /", None, {}, 404, "openapi.json"),
    ],
)
def test_refusals_name_the_cause_and_change_nothing(port, line, body, headers, status, words):
    answer = request(port, *line.split(), body, headers)
    assert answer[0] == status and words in answer[1]["error"]
    assert request(port, "GET", "/v1/plays")[1] == {"plays": []}


def test_a_scripts_error_has_its_place(port):
    status, error = play(port, "skip 1\nsend Hartbeat")
    assert (status, error["line"], error["column"]) == (400, 2, 6)


def test_a_token_guards_all_but_health_and_a_stop_gives_waiters_their_verdict(tmp_path, monkeypatch):
    monkeypatch.setenv("WHISPERER_CONTROL_TOKEN", "s3cret")
    bearer = {"Authorization": "Bearer s3cret", "Host": "gateway:1"}
    with serving(tmp_path, "--control-port", 0) as process, ThreadPoolExecutor() as pool:
        port = process.ports["control_port"]
        assert request(port, "GET", "/v1/health") == (200, {"status": "ok"})
        assert request(port, "GET", "/v1/sessions")[0] == 401
        assert request(port, "GET", "/v1/sessions", None, {"Authorization": "Bearer s3cr\xe9t"})[0] == 401
        waiting = pool.submit(request, port, "POST", "/v1/plays", SCRIPT | {"wait": 25}, bearer)
        while not request(port, "GET", "/v1/plays", None, bearer)[1]["plays"]:
            assert not waiting.done()
        process.terminate()
        assert waiting.result()[1]["verdict"] == "fail" and process.wait(20) == 0
    assert "s3cret" not in (tmp_path / "serve.out").read_text()


def test_the_gateways_host_is_not_the_control_ports(tmp_path):
    with contextlib.closing(socket.socket()) as probe:
        try:
            probe.bind(("127.0.0.2", 0))
        except OSError:
            pytest.skip("127.0.0.2 is not an address here")
    with serving(tmp_path, "--host", "127.0.0.2", "--control-port", 0) as process:
        assert request(process.ports["control_port"], "GET", "/v1/health")[0] == 200


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"control_host": "0.0.0.0", "control_port": 0}, "Pass --control-token"),
        ({"control_host": "0.0.0.0", "control_port": 0, "control_token": ""}, "Pass --control-token"),
        ({"control_port": 0, "control_token": "a b"}, "no spaces"),
        ({"store": "same", "pcap": "./same"}, "--store and --pcap both name"),
        ({"tls_key": "key.pem"}, "--tls-key needs --tls-cert"),
    ],
)
def test_options_are_refused_before_any_port_opens(options, words):
    arguments = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    with pytest.raises(InputError, match=words):
        Service.take(serve.make_context("serve", arguments).params)


def test_a_plain_serve_imports_nothing_heavy():
    loaded = command(
        [sys.executable, "-c", "import sys, whisperer_sim.cli.serve; print(*sys.modules)"]
    ).stdout
    assert "trio" in loaded.split()
    assert not {"starlette", "hypercorn", "prompt_toolkit", "rich", "http.client"} & set(loaded.split())
