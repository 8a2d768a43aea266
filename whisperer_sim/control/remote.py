"""A client of the control API. It uses `http.client`, which takes no proxy from the environment."""

import http.client
import json
from typing import Any
from urllib.parse import urlencode

from whisperer_sim.control import Json, check_token
from whisperer_sim.messages.errors import InputError

_PATIENCE = 20.0


class Unreachable(InputError):
    """No control API answered, as against one that refused the request."""


class Remote:
    def __init__(self, host: str, port: int, token: str | None) -> None:
        check_token(token)
        self._host, self._port = host, port
        self._headers = {"Content-Type": "application/json"}
        if token:
            self._headers["Authorization"] = f"Bearer {token}"
        self.address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"

    def call(self, method: str, path: str, body: Json | None = None, **query: Any) -> Json:
        """Raises `InputError`, with the gateway's own words if it refused."""
        given = urlencode(
            {name: value for name, value in query.items() if value is not None}, errors="replace"
        )
        try:
            status, data = self._exchange(method, f"/v1/{path}?{given}", body, query.get("wait", 0))
            answer = json.loads(data)
        except (OSError, UnicodeError, http.client.InvalidURL) as error:
            cause = getattr(error, "strerror", None) or error
            raise Unreachable(
                f"No answer from {self.address}: {cause}. Is that the --control-port of a running `serve`?"
            ) from None
        except (http.client.HTTPException, ValueError):
            answer = None
        if not isinstance(answer, dict) or (status >= 400 and "error" not in answer):
            raise Unreachable(f"What answers at {self.address} is not a whisperer-sim control port.")
        if status >= 400:
            raise InputError(answer["error"])
        return answer

    def _exchange(self, method: str, target: str, body: Json | None, wait: float) -> tuple[int, bytes]:
        connection = http.client.HTTPConnection(self._host, self._port, timeout=wait + _PATIENCE)
        try:
            connection.request(method, target, None if body is None else json.dumps(body), self._headers)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()
