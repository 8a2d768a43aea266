"""The routes under /v1. `openapi.json` declares them and their arguments, and is what checks those."""

import contextlib
import json
from collections.abc import Awaitable, Callable, Collection, Iterator
from importlib import resources

import trio
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.control import Json, Refusal
from whisperer_sim.control.controller import Controller
from whisperer_sim.control.names import pick
from whisperer_sim.control.plays import Play
from whisperer_sim.control.reading import Filter, Page, read_journal
from whisperer_sim.control.recording import Recording
from whisperer_sim.control.requests import admit, arguments, known
from whisperer_sim.control.scenario_writer import write_scenario
from whisperer_sim.control.views import EVENT_TYPES, orders_view, play_view, session_view
from whisperer_sim.journal.narration import printable
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import UNKNOWN
from whisperer_sim.scenario.play.binding import is_named
from whisperer_sim.scenario.syntax.scanner import ScenarioError
from whisperer_sim.scenario.syntax.vocabulary import message_types

MOST_WAITING = 200


def description() -> Json:
    document: Json = json.loads(
        resources.files("whisperer_sim.control").joinpath("openapi.json").read_bytes()
    )
    return document


def _names(listed: str | None, choices: Collection[str], what: str) -> frozenset[str]:
    return (
        frozenset(known(name.strip(), choices, what) for name in listed.split(",")) if listed else frozenset()
    )


class Operations:
    """One method for each `operationId`. It returns an object, or text that is JSON already."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._plays = controller.plays
        self._waiting = 0

    @contextlib.contextmanager
    def _place_to_wait(self, seconds: float) -> Iterator[None]:
        if seconds and self._waiting >= MOST_WAITING:
            raise Refusal(429, f"{MOST_WAITING} requests are waiting, which is the limit.")
        self._waiting += 1
        try:
            yield
        finally:
            self._waiting -= 1

    async def get_health(self) -> Json:
        return {"status": "ok"}

    async def get_description(self) -> Json:
        return description()

    async def list_sessions(self, offset: int, limit: int) -> Json:
        self._controller.settle()
        keys = list(self._plays.progress)
        return {
            "sessions": [session_view(self._plays, key) for key in keys[offset : offset + limit]],
            "total": len(keys),
        }

    async def list_orders(self, session: str | None, limit: int) -> Json:
        self._controller.settle()
        gateway = self._controller.gateway
        # After a restart, a session has its orders and positions before it logs on.
        stored = map(SessionKey._make, gateway.store.names(trading=True))
        keys = [key for key in dict.fromkeys([*stored, *gateway.sessions]) if is_named(key, session or None)]
        if session and not keys:
            self._require_session(session)
        views = (orders_view(gateway, key, limit) for key in keys)
        return {"sessions": [view for view in views if view["positions"] or view["open_orders"]]}

    async def get_state(self, session: str | None) -> Json:
        controller = self._controller
        users = list(
            dict.fromkeys(key.user for key in self._plays.progress if is_named(key, session or None))
        )
        if len(users) > 1:
            pick(self._plays.progress, session or None)  # it refuses, and lists the sessions
        if not users:
            raise Refusal(404, f"{session or 'A client'} has not logged on yet.")
        controller.settle()
        client_state = controller.client_state(users[0])
        return {
            "user": client_state.user,
            "state": client_state.expected().view(controller.gateway.clock.wall),
            "in_flight": printable(client_state.in_flight()) or None,
            "complete": client_state.complete,
        }

    async def read_journal(
        self,
        since: int,
        limit: int,
        wait: float,
        session: str | None,
        type: str | None,
        message: str | None,
        exclude: str | None,
    ) -> str:
        gateway, messages = self._controller.gateway, [*message_types(), UNKNOWN, "raw"]
        wanted = Filter(
            session=session or None,
            types=_names(type, EVENT_TYPES.values(), "event type"),
            messages=_names(message, messages, "message"),
            excluded=_names(exclude, messages, "message"),
        )
        if since > gateway.journal.count:
            raise Refusal(400, f"`since` is past the journal's end, which is {gateway.journal.count}.")
        self._controller.settle()
        with self._place_to_wait(wait):
            since = max(since, self._controller.first_index)
            return (await read_journal(gateway.journal, since, wanted, limit, wait)).json("events")

    async def list_findings(self, since: int, limit: int, session: str | None, severity: str | None) -> str:
        controller = self._controller
        severities = _names(severity, ("warn", "fail"), "severity") or ("warn", "fail")
        if session and not any(Filter(session=session).passes(finding) for finding in controller.findings):
            self._require_session(session)  # or a slip in the name would read as a clean client
        controller.settle()
        page = Page(since, missed=sum(controller.finding_counts.values()) - len(controller.findings))
        findings = [
            each for each in controller.findings if each.index >= since and each.severity in severities
        ]
        await page.fill(findings, Filter(session=session or None), limit)
        return page.json("findings")

    def _require_session(self, name: str) -> None:
        if not any(is_named(key, name) for key in self._plays.progress):
            raise Refusal(404, f"No session {name!r} has logged on.")

    async def start_play(self, script: str, session: str | None, wait: float) -> Json:
        with self._place_to_wait(wait):
            return await self._outcome(await self._plays.start(script, session or None), wait)

    async def list_plays(self) -> Json:
        return {"plays": [play_view(play) for play in self._plays.unfinished()]}

    async def get_play(self, id: int, wait: float) -> Json:
        with self._place_to_wait(wait):
            return await self._outcome(self._plays[id], wait)

    async def _outcome(self, play: Play, wait: float) -> Json:
        with trio.move_on_after(wait):
            await play.player.finished.wait()
        return play_view(play)

    async def stop_play(self, id: int) -> Json:
        self._plays.stop([self._plays[id]], "it was stopped")
        return play_view(self._plays[id])

    def _recording(self, session: str | None) -> Recording:
        if (key := pick(self._plays.progress, session or None)) is None:
            raise Refusal(404, f"{session or 'A client'} has not logged on yet.")
        return self._plays.recordings[key]

    async def get_recording(self, session: str | None, title: str) -> Json:
        return {"script": write_scenario(self._recording(session), title)}

    async def restart_recording(self, session: str | None) -> Json:
        self._recording(session).restart()
        return {"status": "ok"}

    async def reset(self, keep_sessions: bool) -> Json:
        self._controller.reset(keep_sessions=keep_sessions)
        return {"status": "ok"}


def _response(body: Json | str, status: int = 200) -> Response:
    headers = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
    if status == 401:
        headers["WWW-Authenticate"] = "Bearer"
    text = body if isinstance(body, str) else json.dumps(body)
    return Response(text + "\n", status, headers, "application/json")


def application(controller: Controller, token: str | None) -> Starlette:
    operations, paths = Operations(controller), description()["paths"]

    def endpoint(methods: Json) -> Callable[[Request], Awaitable[Response]]:
        async def respond(request: Request) -> Response:
            operation = methods[request.method.lower().replace("head", "get")]
            try:
                admit(request, token, public=operation.get("security") == [])
                given = await arguments(request, operation)
                return _response(await getattr(operations, operation["operationId"])(**given))
            except Refusal as error:
                return _response({"error": str(error), **error.details}, error.status)
            except ScenarioError as error:
                place = {"line": error.line, "column": error.column, "problem": error.problem}
                return _response({"error": str(error), **place}, 400)
            except InputError as error:
                return _response({"error": str(error)}, 400)
            except Exception as error:
                with controller.gateway:
                    controller.gateway.crashed(error, None)
                return _response({"error": f"An error in whisperer-sim: {error!r}. Please report it."}, 500)

        return respond

    async def unrouted(request: Request, error: Exception) -> Response:
        assert isinstance(error, HTTPException)
        what = f"{request.method} {request.scope['path'][:200]!r}"
        response = _response({"error": f"There is no {what}. See /v1/openapi.json."}, error.status_code)
        response.headers.update(error.headers or {})
        return response

    routes = [Route(path, endpoint(methods), methods=list(methods)) for path, methods in paths.items()]
    app = Starlette(routes=routes, exception_handlers={HTTPException: unrouted})
    app.router.redirect_slashes = False
    return app
