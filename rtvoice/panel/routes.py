"""The page's files, its state, its actions and its sounds, under the secret prefix."""

import json
import logging
from pathlib import Path

from aiohttp import web

from rtvoice.desktop.wording import plain
from rtvoice.errors import UserError
from rtvoice.panel.access import UPLOAD
from rtvoice.panel.actions import NOT_UNDERSTOOD, perform
from rtvoice.panel.model import Panel
from rtvoice.program import ICON

PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

log = logging.getLogger(__name__)


def _refusal(error: Exception) -> web.Response:
    log.warning("Refused: %s", error, exc_info=error)
    return web.Response(
        status=400, body=plain(str(error)).encode(errors="replace"), content_type="text/plain", charset="utf-8"
    )


def routes(prefix: str, panel: Panel) -> list[web.RouteDef]:
    # Read once: no request names a path, and an upgrade cannot mix a new page with an old server.
    files = {
        path.name: (path.read_bytes(), _TYPES[path.suffix]) for path in (*PAGE.iterdir(), ICON) if path.suffix in _TYPES
    }

    async def file(request: web.Request) -> web.Response:
        if not (found := files.get(request.match_info["name"] or "index.html")):
            raise web.HTTPNotFound
        return web.Response(body=found[0], content_type=found[1], charset="utf-8")

    async def action(request: web.Request) -> web.Response:
        try:
            details = json.loads(await request.read())
        except (ValueError, RecursionError):
            return _refusal(UserError(NOT_UNDERSTOOD))
        log.debug("Action: %s", request.match_info["name"])
        try:
            result = await perform(panel, request.match_info["name"], details)
        except (UserError, OSError) as error:
            await panel.catch_up()
            return _refusal(error)
        return web.json_response({"result": result, "serial": await panel.catch_up()})

    async def upload(request: web.Request) -> web.Response:
        if request.content_length is None:
            return _refusal(UserError(NOT_UNDERSTOOD))
        pieces = request.content.iter_any()
        try:
            await panel.file.receive(request.query.get("name", ""), request.content_length, pieces, panel.file_settings)
        except (UserError, OSError, web.RequestPayloadError) as error:
            return _refusal(error)
        return web.json_response({"result": None, "serial": await panel.catch_up()})

    async def sound(request: web.Request) -> web.Response:
        of_a_file, _, version = request.match_info["version"].rpartition("-")
        try:
            wav = await (panel.file.sound(version) if of_a_file else panel.recorder.sound(version, panel.settings))
        except UserError as error:
            return _refusal(error)
        return web.Response(body=wav, content_type="audio/wav")

    return [
        web.get(prefix + "state", panel.broadcaster.serve),
        web.post(prefix + "do/{name}", action),
        web.post(prefix + UPLOAD, upload),
        web.get(prefix + "sound/{version:(?:file-)?(?:untreated|corrected|noise)|a|b}", sound),
        web.get(prefix + "{name:[^/]*}", file),
    ]
