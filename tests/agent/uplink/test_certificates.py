"""A broker whose certificate comes from an authority that its owner made with OpenSSL."""

import shutil
import ssl
import subprocess
from contextlib import closing

import pytest

from passerby_agent.uplink import link
from passerby_agent.uplink.broker import parse_broker
from tests.agent.probes import eventually

pytestmark = pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
NEW_KEY = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"


@pytest.fixture(autouse=True)
def _as_strict_as_python_3_13(monkeypatch):
    def strict(create=ssl.create_default_context, **options):
        context = create(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)


@pytest.mark.parametrize(
    ("host", "trusted", "problem"),
    [("127.0.0.1", "ca", None), ("127.0.0.1", "other", "issuer"), ("127.0.0.2", "ca", "mismatch")],
)
def test_it_needs_no_key_usage_but_the_right_signer_and_host(
    broker, tmp_path, host, trusted, problem
):
    (tmp_path / "names").write_text(f"subjectAltName = IP:{host}\n")
    for command in (
        *(
            f"req -x509 {NEW_KEY} -subj /CN={n} -keyout {n}.key -out {n}.pem"
            for n in ("ca", "other")
        ),
        f"req {NEW_KEY} -subj /CN=broker -keyout broker.key -out broker.csr",
        "x509 -req -in broker.csr -CA ca.pem -CAkey ca.key -CAcreateserial -extfile names "
        "-out broker.pem",
    ):
        subprocess.run(["openssl", *command.split()], cwd=tmp_path, check=True, capture_output=True)
    files = f"certfile {tmp_path / 'broker.pem'}", f"keyfile {tmp_path / 'broker.key'}"
    broker.start(*files, "allow_anonymous true")
    address = parse_broker(broker.url.replace("mqtt", "mqtts"), ca_file=tmp_path / f"{trusted}.pem")
    with closing(link.Link(address, None, print)) as connection:
        eventually(lambda: connection.pump(0.05) or connection.connected or connection.refused)
        assert problem in connection.problem if problem else connection.connected


def test_the_systems_authorities_are_still_held_to_the_standard():
    context = link._tls_context(parse_broker("mqtts://127.0.0.1"))
    assert context.verify_flags & ssl.VERIFY_X509_STRICT
