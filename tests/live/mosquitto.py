"""A real Mosquitto on a free loopback port, which a test may kill and start again."""

import getpass
import os
import shutil
import socket
import subprocess
import threading
from contextlib import closing, contextmanager, suppress

from passerby_agent.uplink.broker import parse_broker
from passerby_agent.uplink.link import Link
from tests.agent.probes import eventually

PROGRAM = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Mosquitto:
    def __init__(self, folder):
        self.folder, self.port, self._process = folder, free_port(), None
        self.url = f"mqtt://127.0.0.1:{self.port}"

    def start(self, *settings):
        self.kill()
        lines = [f"user {getpass.getuser()}", f"listener {self.port} 127.0.0.1"]
        lines += ["set_tcp_nodelay true", *(settings or ["allow_anonymous true"])]
        (config := self.folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        self._process = subprocess.Popen([PROGRAM, "-c", config], stderr=subprocess.DEVNULL)
        eventually(self._listens)

    def _listens(self):
        assert self._process.poll() is None, "Mosquitto did not start"
        with suppress(ConnectionError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()


@contextmanager
def pumping(link):
    stop = threading.Event()

    def pump():
        while not stop.is_set():
            link.pump(0.02)

    thread = threading.Thread(target=pump, daemon=True)
    thread.start()
    with closing(link):
        try:
            yield link
        finally:
            stop.set()
            thread.join()


@contextmanager
def overhearing(url, topic="#"):
    """The messages that pass the broker, as (topic, payload)."""
    heard = []
    with pumping(Link(parse_broker(url), topic, lambda *message: heard.append(message))) as link:
        eventually(lambda: link.connected)
        yield heard


@contextmanager
def publishing(url):
    """A function that publishes, and returns once the broker has passed the message on."""
    echoes = []
    with closing(Link(parse_broker(url), "echo", lambda *message: echoes.append(message))) as link:

        def publish(topic, payload):
            echoes.clear()
            link.publish(topic, payload)
            link.publish("echo", b"")
            while not echoes:
                assert link.connected
                link.pump(0.02)

        eventually(lambda: link.pump(0.02) or link.connected)
        yield publish
