"""Who may reach the dashboard. Every request and websocket passes here first."""

import ipaddress
import re
import secrets
import socket

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

_HOST_HEADER = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?")
_HEADERS = {
    # The browser loads nothing from elsewhere, and no other page may frame this one. Vue needs inline code and eval.
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",  # the address may hold the token
}


class Guard:
    """Wraps `app`, which was asked to listen on `host` and does so on `ip` and `port`."""

    def __init__(self, app: ASGIApp, host: str, ip: str, port: int) -> None:
        self.app = app
        self.port = port
        listening = ipaddress.ip_address(ip)
        self.token = None if listening.is_loopback else secrets.token_hex(24)
        self.cookie = f"theatreflow-token-{port}"  # browsers share cookies between ports
        if listening.is_unspecified:  # 0.0.0.0 is not an address that a browser can open
            self.names = ["::1" if listening.version == 6 else "127.0.0.1", socket.gethostname().lower()]
        else:
            self.names = [host.lower()]

    def addresses(self) -> list[str]:
        """Return what to open. The first works on this machine; a second is for other machines."""
        hosts = [f"[{name}]" if ":" in name else name for name in self.names]
        query = f"/?token={self.token}" if self.token else ""
        return [f"http://{host}:{self.port}{query}" for host in hosts]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        if reason := self._refusal(request):
            refuse = PlainTextResponse(reason, 403) if scope["type"] == "http" else WebSocketClose()
            return await refuse(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if self._is_token(request.query_params.get("token")):
                    headers.append("Set-Cookie", f"{self.cookie}={self.token}; Path=/; HttpOnly; SameSite=Lax")
            await send(message)

        await self.app(scope, receive, send_with_headers)

    def _refusal(self, request: HTTPConnection) -> str | None:
        if not self._is_our_host(request.headers.get("host", "").lower()):
            return "The dashboard does not answer to this name. Open the address that it printed when it started."
        if _is_from_another_page(request):
            return "The dashboard does not answer other websites. Open the address that it printed when it started."
        offered = (request.query_params.get("token"), request.cookies.get(self.cookie))
        if self.token and not any(map(self._is_token, offered)):
            return "The dashboard needs its token. Open the whole address that it printed when it started."
        return None

    def _is_our_host(self, header: str) -> bool:
        """Return whether a Host header names this server.

        Anyone can point a name of their own at this machine, and their page would then count as ours. Any port will
        do, because a tunnel may change it.
        """
        if not (match := _HOST_HEADER.fullmatch(header)):
            return False
        name = match[1] or match[2]
        try:
            address = ipaddress.ip_address(name)
        except ValueError:
            return name in ("localhost", *self.names)
        return address.is_loopback or self.token is not None  # beyond loopback, a machine has many addresses

    def _is_token(self, offered: str | None) -> bool:
        return bool(self.token and offered and secrets.compare_digest(offered.encode(), self.token.encode()))


def _is_from_another_page(request: HTTPConnection) -> bool:
    headers = request.headers
    if "origin" in headers:
        return headers["origin"].lower() != f"http://{headers['host'].lower()}"
    # Scripts, images and frames are asked for without an Origin. Following a link here tells the other page nothing.
    ours = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
    return not ours and headers.get("sec-fetch-dest") != "document"
