"""Who may talk to the panel. It controls a microphone, so every request passes through here."""

import logging
import secrets

from aiohttp import web
from aiohttp.typedefs import Handler

from rtvoice.system import peers

LOOPBACK = "127.0.0.1"
LARGEST_REQUEST = 8_192
UPLOAD = "file"  # only the free space limits this request
TOO_LARGE = f"That request is too large. The limit is {LARGEST_REQUEST} bytes."
WRONG_ADDRESS = "This is not the panel's address, or it is an old one. Open rtvoice again from the menu."

log = logging.getLogger(__name__)


class AccessControl:
    def __init__(self, port: int) -> None:
        self._listening = (LOOPBACK, port)
        self._peers = peers if peers and peers.can_tell_users(self._listening) else None
        self._hosts = (f"{LOOPBACK}:{port}", f"localhost:{port}")
        self.prefix = f"/{secrets.token_urlsafe(24)}/"  # the log knows it by its length, and hides it
        """In the path, because a cookie would be sent to every other server on this computer."""
        self.address = f"http://{self._hosts[0]}{self.prefix}"
        sockets = " ".join(f"ws://{host}" for host in self._hosts)
        self._headers = {
            "Content-Security-Policy": (
                "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
                f"connect-src 'self' {sockets}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
                "require-trusted-types-for 'script'"
            ),
            "Cache-Control": "no-store",  # or the browser would keep the recordings on disk
            "Cross-Origin-Resource-Policy": "same-origin",
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }

    def _has_secret(self, request: web.Request) -> bool:
        given = request.raw_path[: len(self.prefix)].encode(errors="replace")
        return secrets.compare_digest(given, self.prefix.encode())

    def _is_from_the_page(self, request: web.Request) -> bool:
        """Browsers name the origin of everything but plain reading."""
        only_reads = request.method in ("GET", "HEAD") and "Upgrade" not in request.headers
        origin = request.headers.get("Origin")
        return origin == f"http://{request.headers['Host']}" or (origin is None and only_reads)

    def _is_from_another_user(self, request: web.Request) -> bool:
        """Other users of the computer can read the secret in the browser's command line."""
        peer = request.get_extra_info("peername")
        return self._peers is not None and (peer is None or self._peers.is_another_user(self._listening, peer))

    @web.middleware
    async def admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.headers.get("Host") not in self._hosts or not self._has_secret(request):
            raise web.HTTPForbidden(text=WRONG_ADDRESS)
        if not self._is_from_the_page(request) or self._is_from_another_user(request):
            log.warning("Refused a request from another site or another user")
            raise web.HTTPForbidden(text="Only the panel's own page, opened by the same user, may do that.")
        try:
            if request.path != self.prefix + UPLOAD:
                await request.read()
        except web.HTTPRequestEntityTooLarge:
            return web.Response(status=413, text=TOO_LARGE)
        except (ConnectionError, web.RequestPayloadError):
            raise web.HTTPBadRequest(text="The request did not arrive whole. Try again.") from None
        return await handler(request)

    async def add_headers(self, _: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(self._headers)
