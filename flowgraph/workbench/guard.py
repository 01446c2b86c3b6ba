"""Lets through only requests from our own page, on this computer, that have the token."""

from __future__ import annotations

import secrets
from collections.abc import Awaitable, Callable, MutableMapping
from typing import Any

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

HOST = "127.0.0.1"
# The page can load nothing from elsewhere, and no other page can frame it. Vue needs eval.
_POLICY = (
    b"default-src 'self' data: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'none'; "
    b"base-uri 'none'; form-action 'none'"
)
_HEADERS = [(b"content-security-policy", _POLICY), (b"referrer-policy", b"same-origin")]
_REFUSAL = b"Refused. Open the whole address that flowgraph edit printed.\n"


class Guard:
    """An ASGI application around another.

    The token starts every path. A cookie would also go to whatever listens on another port.
    """

    def __init__(self, app: Callable[[Message, Receive, Send], Awaitable[None]], port: int) -> None:
        self._app, self.prefix = app, f"/{secrets.token_urlsafe(18)}"
        self.address = f"http://{HOST}:{port}{self.prefix}/"
        self._hosts = [
            f"{name}:{port}".removesuffix(":80").encode() for name in (HOST, "localhost")
        ]

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        if scope["type"] == "lifespan" or self._admits(scope):
            await self._app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send_with_headers({"type": "http.response.start", "status": 403})
            await send({"type": "http.response.body", "body": _REFUSAL})

    def _admits(self, scope: Message) -> bool:
        hosts, origins = (
            [v for k, v in scope["headers"] if k == key] for key in (b"host", b"origin")
        )
        token = scope["path"].removeprefix("/").partition("/")[0]
        return (
            secrets.compare_digest(f"/{token}".encode(errors="replace"), self.prefix.encode())
            and len(hosts) == 1
            and hosts[0] in self._hosts
            and all(origin == b"http://" + hosts[0] for origin in origins)
        )
