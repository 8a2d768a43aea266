"""Admits a request, or says why not, and reads its arguments."""

import hmac
import json
import re
from collections.abc import Collection
from typing import Any

import trio
from starlette.requests import ClientDisconnect, Request

from whisperer_sim.control import TOKEN_VARIABLE, Json, Refusal
from whisperer_sim.messages.errors import suggestion
from whisperer_sim.server.transport.sockets import is_loopback

MOST_BYTES = 2 << 20
_BODY_SECONDS = 10.0
_HOST = re.compile(r"\[(.*)\](?::\d*)?|([^:]*)(?::\d*)?")


def admit(request: Request, token: str | None, *, public: bool) -> None:
    headers = request.headers
    if "origin" in headers or headers.get("sec-fetch-site", "none") != "none":
        raise Refusal(403, "Requests from web pages are refused.")
    if not token:
        # A page whose name has been pointed at 127.0.0.1 sends no Origin with a GET, but that name as Host.
        host = _HOST.fullmatch(headers.get("host", "localhost"))
        if host is None or not is_loopback(host[1] or host[2] or ""):
            raise Refusal(403, "Without a token, the Host header must be localhost or a loopback address.")
    elif not public:
        scheme, _, given = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not hmac.compare_digest(given.strip().encode(), token.encode()):
            raise Refusal(
                401,
                f"The token is {'wrong' if given else 'missing'}. Send `Authorization: Bearer TOKEN`; "
                f"`ctl` and `console` take --control-token or {TOKEN_VARIABLE}.",
            )


async def _body(request: Request) -> Json:
    too_large = Refusal(413, f"A request has at most {MOST_BYTES:,} bytes.")
    if float(request.headers.get("content-length", "0")) > MOST_BYTES:
        raise too_large
    data = bytearray()
    try:
        with trio.fail_after(_BODY_SECONDS):
            async for chunk in request.stream():
                data += chunk
                if len(data) > MOST_BYTES:
                    raise too_large
    except (trio.TooSlowError, ClientDisconnect):
        raise Refusal(408, f"The request's body did not arrive within {_BODY_SECONDS:g} s.") from None
    content_type = request.headers.get("content-type", "" if data else "application/json")
    if content_type.partition(";")[0].strip().lower() != "application/json":
        raise Refusal(415, "Send JSON, with `Content-Type: application/json`.")
    try:
        body = json.loads(data) if data else {}
    except (ValueError, RecursionError) as error:
        raise Refusal(400, f"The body is not JSON: {error}.") from None
    if not isinstance(body, dict):
        raise Refusal(400, "The body must be a JSON object.")
    return body


def known(word: str, choices: Collection[str], what: str) -> str:
    if word not in choices:
        raise Refusal(400, f"There is no {what} {word[:80]!r}.{suggestion(word, choices)}")
    return word


def _checked(name: str, value: Any, schema: Json) -> Any:
    kind = schema["type"]
    if kind in ("integer", "number"):
        least, most = schema["minimum"], schema["maximum"]
        if type(value) not in ((int,) if kind == "integer" else (int, float)) or not least <= value <= most:
            whole = "whole " if kind == "integer" else ""
            raise Refusal(400, f"`{name}` must be a {whole}number from {least} to {most}.")
    elif not isinstance(value, bool if kind == "boolean" else str):
        raise Refusal(400, f"`{name}` must be a {kind}.")
    elif len(str(value)) > schema.get("maxLength", MOST_BYTES):
        raise Refusal(400, f"`{name}` has at most {schema['maxLength']} characters.")
    return value


def _from_text(text: str, schema: Json) -> Any:
    try:
        return {"integer": int, "number": float}.get(schema["type"], str)(text)
    except ValueError:
        return text


async def arguments(request: Request, operation: Json) -> Json:
    """Everything that the OpenAPI operation declares, checked against it. A slip in a name is an error."""
    schemas = {parameter["name"]: parameter["schema"] for parameter in operation.get("parameters", ())}
    given = {}
    for name in request.query_params:
        schema = schemas[known(name, schemas.keys() - request.path_params.keys(), "query parameter")]
        given[name] = _from_text(",".join(request.query_params.getlist(name)), schema)
    given |= {name: _from_text(text, schemas[name]) for name, text in request.path_params.items()}
    if "requestBody" in operation:
        described = operation["requestBody"]["content"]["application/json"]["schema"]
        schemas |= described["properties"]
        for name, value in (await _body(request)).items():
            given[known(name, described["properties"], "field")] = value
        for name in described.get("required", ()):
            if given.get(name) is None:
                raise Refusal(400, f"The body lacks `{name}`.")
    return {
        name: schema.get("default") if given.get(name) is None else _checked(name, given[name], schema)
        for name, schema in schemas.items()
    }
