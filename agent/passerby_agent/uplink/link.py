"""A connection to the broker that mends itself. The probe and the hub both use it.

Sessions are clean, and messages have QoS 0 and are not retained, so the broker keeps nothing.
The hub's receipts do the work of acknowledgements.
"""

import re
import secrets
import socket
import ssl
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from passerby_agent.privacy.log_scrubbing import reason
from passerby_agent.uplink.broker import Broker, UplinkError
from passerby_agent.uplink.messages import LARGEST_MESSAGE_BYTES

_KEEPALIVE_S = 30
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.25, 8.0
_CHUNK_BYTES = 2**16
_BAD_LOGIN = ("Bad user name or password", "Not authorized")


class _BoundedClient(Client):
    """paho would hold all 256 MB that a packet may have. This keeps just enough to refuse it."""

    def _sock_recv(self, bufsize: int) -> bytes:
        del self._in_packet["packet"][LARGEST_MESSAGE_BYTES + 2 * _CHUNK_BYTES :]
        return super()._sock_recv(min(bufsize, _CHUNK_BYTES))


class Link:
    """Works only while its one thread calls `pump`."""

    def __init__(
        self,
        broker: Broker,
        topics: str | Sequence[str] | None,
        receive: Callable[[str, bytes], None],
        keepalive_s: int = _KEEPALIVE_S,
        *,
        takes_retained: bool = True,
    ) -> None:
        """A broker that hangs, or goes out of reach, is missed after twice `keepalive_s`."""
        self.broker, self._receive, self._keepalive_s = broker, receive, keepalive_s
        self._topics = [topics] if isinstance(topics, str) else topics
        self._takes_retained = takes_retained
        self._tls = _tls_context(broker) if broker.tls else None
        self._client: Client | None = None
        self._retry_at_s, self._pause_s = 0.0, _FIRST_RETRY_S
        self._inbox: list[MQTTMessage] = []
        self.connected = False
        self.problem: str | None = None
        self.refused = False  # The problem is one that waiting will not mend.

    def pump(self, timeout_s: float) -> None:
        """Connect if need be, and hand over what arrives within this time."""
        if self._client is None and time.monotonic() < self._retry_at_s:
            time.sleep(timeout_s)
            return
        try:
            self._client = self._client or self._connect()
            if self._client.loop(timeout_s) and self._client:
                self._fail(f"the connection to {self.broker} was lost")
        except ssl.SSLCertVerificationError as error:
            why = f"the certificate of {self.broker} is not trusted: {error.verify_message}"
            self._fail(why, refused=True)
        except Exception as error:  # paho raises all sorts at a packet that is not MQTT.
            self._fail(f"cannot reach {self.broker}: {reason(error)}")
        arrived, self._inbox = self._inbox, []
        for message in (each for each in arrived if self._takes_retained or not each.retain):
            with suppress(UnicodeDecodeError):
                self._receive(message.topic, bytes(message.payload))

    def publish(self, topic: str, payload: bytes) -> None:
        if self._client and self.connected:
            self._client.publish(topic, payload)

    def close(self) -> None:
        client, self._client, self.connected = self._client, None, False
        if client:
            client.disconnect()
            if connection := client.socket():
                connection.close()

    def _connect(self) -> Client:
        name = f"passerby{secrets.token_hex(7)}"  # The broker learns no probe's name.
        client = _BoundedClient(CallbackAPIVersion.VERSION2, name, reconnect_on_failure=False)
        if self.broker.username:
            client.username_pw_set(self.broker.username, self.broker.password)
        if self._tls:
            client.tls_set_context(self._tls)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message = lambda _, __, message: self._inbox.append(message)
        client.connect(self.broker.host, self.broker.port, self._keepalive_s)
        if isinstance(connection := client.socket(), socket.socket):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        return client

    def _on_connect(self, client: Client, _: Any, __: Any, code: ReasonCode, ___: Any) -> None:
        if str(code) in _BAD_LOGIN:
            self._fail(f"{self.broker} refused the user name or password", refused=True)
        elif code.is_failure:
            self._fail(f"{self.broker} refused the connection: {code}")
        elif self._topics:
            client.subscribe([(topic, 0) for topic in self._topics])
        else:
            self._succeed()

    def _on_subscribe(
        self, _: Client, __: Any, ___: int, codes: list[ReasonCode], *_4: Any
    ) -> None:
        if any(code.is_failure for code in codes):
            wanted = (re.sub("^passerby/.*", "passerby/#", topic) for topic in self._topics or ())
            topics = ", ".join(dict.fromkeys(wanted))
            self._fail(f"{self.broker} does not let this user read {topics}", refused=True)
        else:
            self._succeed()

    def _succeed(self) -> None:
        self.connected, self.problem, self.refused = True, None, False
        self._pause_s = _FIRST_RETRY_S

    def _fail(self, problem: str, *, refused: bool = False) -> None:
        self.close()
        self.problem, self.refused = problem, refused
        self._retry_at_s = time.monotonic() + self._pause_s
        self._pause_s = min(2 * self._pause_s, _LONGEST_RETRY_S)


def _tls_context(broker: Broker) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=broker.ca_file)
    except OSError as error:
        why = "it is not a PEM certificate" if isinstance(error, ssl.SSLError) else reason(error)
        raise UplinkError(f"cannot use the certificate {broker.ca_file}: {why}") from error
    if broker.ca_file:
        # Python 3.13 refuses an authority that lacks the extensions of RFC 5280, as one made by
        # Mosquitto's recipe does. The signature, the dates and the host name are still checked.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context
