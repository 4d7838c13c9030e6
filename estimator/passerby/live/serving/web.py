"""The web server: Flask, under Waitress."""

import base64
import hashlib
import json
import logging
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from importlib.resources import files
from typing import Any

import msgspec
import segno
from flask import Flask, Response, abort, request
from markupsafe import escape
from waitress import wasyncore
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from passerby.errors import InputError
from passerby.live.clicker.desk import Delivery
from passerby.live.hub import Hub
from passerby.live.repeating import repeating
from passerby.live.serving.access import Access, host_of, is_loopback
from passerby.live.serving.metrics import CONTENT_TYPE, metrics

LARGEST_REQUEST_BYTES = 2**18
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_EVERY_ADDRESS = ("0.0.0.0", "::", "")


def make_app(hub: Hub, access: Access) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_REQUEST_BYTES

    @app.before_request
    def guard() -> None:
        access.check(request, for_clicker=request.path.startswith("/clicker"))

    @app.after_request
    def protect(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    @app.errorhandler(HTTPException)
    def explain(error: HTTPException) -> Response:
        headers = {"WWW-Authenticate": "Bearer"} if error.code == 401 else {}
        return Response(f"{error.description}\n", error.code, headers, "text/plain")

    @app.errorhandler(404)
    def explain_absence(error: HTTPException) -> Response:
        if request.endpoint is None:
            error.description = "The hub has no such page. If Passerby was upgraded, reload."
        return explain(error)

    @app.get("/")
    def page() -> Response:
        return _page("hub")

    @app.get("/status.json")
    def status() -> Response:
        return _json(hub.status())

    @app.get("/map.geojson")
    def crowd_map() -> Response:
        return _json(hub.map() or abort(404, "There is no map yet."))

    @app.get("/metrics")
    def prometheus() -> Response:
        return Response(metrics(hub.status()), content_type=CONTENT_TYPE)

    @app.get("/invitation.json")
    def invitation() -> Response:
        """The clicker's link, and its QR code as rows of dark and light."""
        url = hub.clicker_url
        if not is_loopback(host_of(request)):  # This name is known to work from another device.
            url = _link(request.host_url + "clicker", access.clicker_token)
        code = ["".join(map(str, row)) for row in segno.make_qr(url).matrix_iter(border=4)]
        reachable = not re.match(r"https?://(localhost|127\.|\[::1\])", url)
        return _json({"url": url, "code": code if reachable else None})

    _add_clicker(app, hub)
    return app


def _add_clicker(app: Flask, hub: Hub) -> None:
    @app.get("/clicker")
    def clicker() -> Response:
        response = _page("clicker")
        # Plain HTTP allows no service worker, so this is what opens it with no network.
        response.headers["Cache-Control"] = "private, max-age=86400"
        return response

    @app.get("/clicker.html")
    def clicker_file() -> Response:
        places = {} if hub.is_demo else hub.places()
        alone = f'<body data-alone="{escape(json.dumps(places))}"'
        text = _whole_page("clicker").replace("<body", alone, 1)
        return Response(text, headers={"Content-Disposition": "attachment; filename=clicker.html"})

    @app.get("/clicker-offline.js")
    def clicker_offline() -> Response:
        headers = {"Content-Security-Policy": "default-src 'self'"}
        return Response(_part("offline.js"), headers=headers, mimetype="text/javascript")

    @app.post("/clicker/counts")
    def clicker_counts() -> Response:
        return exchange(from_organiser=False)

    @app.get("/counts")
    def counts_page() -> Response:
        return _page("counts")

    @app.post("/counts")
    def counts() -> Response:
        return exchange(from_organiser=True)

    def exchange(*, from_organiser: bool) -> Response:
        if not request.is_json:
            abort(415)
        try:
            delivery = msgspec.json.decode(request.get_data(), type=Delivery)
            return _json(hub.take_counts(delivery, from_organiser=from_organiser))
        except ValueError as error:
            abort(400, f"The counts were refused: {error}.")
        except InputError as error:
            abort(503, str(error))


def _json(value: object) -> Response:
    return Response(json.dumps(value, allow_nan=False), mimetype="application/json")


def _part(name: str) -> str:
    return (files(__package__) / "pages" / name).read_text(encoding="utf-8")


@cache
def _whole_page(name: str) -> str:
    """One file with its styles and scripts inside. It holds no data: the scripts ask for that."""
    return re.sub(r"/\* (\w+\.\w+) \*/", lambda match: _part(match[1]), _part(f"{name}.html"))


def _page(name: str) -> Response:
    text = _whole_page(name)

    def allowed(tag: str) -> str:
        parts = re.findall(f"(?s)<{tag}>(.*?)</{tag}>", text)
        digests = (base64.b64encode(hashlib.sha256(part.encode()).digest()) for part in parts)
        return " ".join(f"'sha256-{digest.decode()}'" for digest in digests)

    policy = (
        f"{_HEADERS['Content-Security-Policy']}; script-src {allowed('script')}; "
        f"style-src {allowed('style')}; connect-src 'self'; worker-src 'self'; img-src data:"
    )
    return Response(text, headers={"Content-Security-Policy": policy})


def _link(url: str, token: str | None) -> str:
    return f"{url}?token={token}" if token else url


@contextmanager
def web_server(hub: Hub, access: Access, host: str, port: int) -> Iterator[None]:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError, TypeError) as error:
        why = re.sub(r" \(while .*", "", getattr(error, "strerror", None) or str(error))
        raise InputError(
            f"Cannot listen on {host}, port {port}: {why}. Choose another --port or --host."
        ) from error
    name = socket.gethostname() if host in _EVERY_ADDRESS else f"[{host}]" if ":" in host else host
    root = f"http://{name}:{listener.getsockname()[1]}/"
    hub.url = _link(root, access.token)
    hub.clicker_url = _link(f"{root}clicker", access.clicker_token)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    connections: dict[int, Any] = {}
    server = create_server(
        make_app(hub, access),
        map=connections,
        sockets=[listener],
        max_request_body_size=LARGEST_REQUEST_BYTES,
        connection_limit=400,
        channel_timeout=30,
    )
    poll = partial(wasyncore.loop, timeout=0.2, use_poll=True, map=connections, count=1)
    try:
        with repeating(poll, 0):
            yield
    finally:
        server.task_dispatcher.shutdown()
        wasyncore.close_all(connections)
