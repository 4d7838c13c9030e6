"""Who may ask the hub for what.

A token travels in the link or in a header, never in a cookie, so no other site can borrow it.
"""

import hmac
import ipaddress
import re
from dataclasses import dataclass
from typing import Self
from urllib.parse import urlsplit

from flask import Request, abort

from passerby.errors import UsageError
from passerby.live.hub_state import HubState


@dataclass(frozen=True)
class Access:
    token: str | None  # None: only this machine can connect, and it needs none.

    @classmethod
    def of(cls, given: str | None, state: HubState, *, is_needed: bool) -> Self:
        """A token that the hub made is kept, so that links outlive a restart."""
        return cls(given or (state.secret("token") if is_needed else None))

    @property
    def clicker_token(self) -> str | None:
        return self.token and hmac.new(self.token.encode(), b"clicker", "sha256").hexdigest()[:24]

    def check(self, request: Request, *, for_clicker: bool) -> None:
        if _is_from_another_site(request):
            abort(403, "The hub does not answer other sites' pages.")
        if self.token is None:
            # Another site can point its own name at this machine, and is then no other site.
            if not is_loopback(host_of(request)):
                abort(403, "Without a token, the hub answers only to the name localhost.")
            return
        scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
        shown = bearer if scheme.lower() == "bearer" else request.args.get("token", "")
        if _is_same(shown, self.token):
            return
        if not _is_same(shown, self.clicker_token or ""):
            abort(401, "This needs the link with the token, which `passerby live` prints.")
        if not for_clicker:
            abort(403, "The clicker's link opens only the clicker.")


def check_token(token: str | None) -> None:
    if token is not None and not re.fullmatch(r"[\w.~-]{16,200}", token, re.ASCII):
        raise UsageError("A token must be 16 to 200 letters, digits, hyphens or underscores.")


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def host_of(request: Request) -> str:
    try:
        return urlsplit(f"//{request.host}").hostname or ""
    except ValueError:
        return ""


def _is_same(shown: str, token: str) -> bool:
    return hmac.compare_digest(shown.encode(errors="replace"), token.encode())


def _is_from_another_site(request: Request) -> bool:
    """Following a link is allowed. Browsers send Sec-Fetch-Site only to localhost and by HTTPS."""
    headers = request.headers
    if site := headers.get("Sec-Fetch-Site"):
        is_link = request.method == "GET" and headers.get("Sec-Fetch-Dest") == "document"
        return site not in ("same-origin", "none") and not is_link
    origin = headers.get("Origin")
    return origin is not None and origin.partition("://")[2] != headers.get("Host")
