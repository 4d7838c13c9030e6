"""Which broker to use, and how to be let in."""

import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

_PORTS = {"mqtt": 1883, "mqtts": 8883}
FORM = "must look like mqtt://host:1883, or mqtts://host:8883 for TLS"


class UplinkError(Exception):
    """Scans cannot be sent, and waiting would not help."""


class Broker(NamedTuple):
    host: str
    port: int
    tls: bool = False
    username: str | None = None
    password: str | None = None
    ca_file: Path | None = None

    def __repr__(self) -> str:
        """The address alone, so that no log or message can show the password."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"mqtt{'s' * self.tls}://{host}:{self.port}"


def parse_broker(
    url: str, username: str | None = None, password: str | None = None, ca_file: Path | None = None
) -> Broker:
    """A ValueError says what is wrong without repeating the URL, which may hold a password."""
    try:
        parts = urlsplit(url.strip())
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        raise ValueError(FORM) from None
    extras = parts.path.strip("/") or parts.query or parts.fragment
    if parts.scheme not in _PORTS or not re.fullmatch(r"[\w.:%-]+", host) or port == 0 or extras:
        raise ValueError(FORM)
    username = username or unquote(parts.username or "") or None
    password = password or unquote(parts.password or "") or None
    if password and not username:
        raise ValueError("has a password but no user name")
    if ca_file and parts.scheme != "mqtts":
        raise ValueError("must start with mqtts:// for the certificate to be used")
    port = port or _PORTS[parts.scheme]
    return Broker(host, port, parts.scheme == "mqtts", username, password, ca_file)
