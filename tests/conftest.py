import os
import signal
import uuid
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from passerby.cli.main import passerby
from tests.browser import browser  # noqa: F401
from tests.simulated_days import simulated  # noqa: F401

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_signposts(tmp_path_factory):
    """A test's purge must not find what the user's own commands left."""
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture(autouse=True)
def signposts_of_one_test(own_signposts, monkeypatch):
    """Nor may it destroy what another test merged from a copy of the same scans."""
    monkeypatch.setenv("XDG_STATE_HOME", f"{os.environ['XDG_STATE_HOME']}/{uuid.uuid4().hex}")


@pytest.fixture(scope="session", autouse=True)
def usual_signals():
    """`nohup` and `&` ignore these, and a child that a test stops with one would inherit that."""
    for number in (signal.SIGHUP, signal.SIGINT):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data sets that docs/statistician/accuracy.md lists."""
    folder = os.environ.get("PASSERBY_DATA")
    if not folder:
        pytest.skip("PASSERBY_DATA is unset, so the public data sets are not available")
    return Path(folder)


@pytest.fixture
def cli():
    """Run `passerby` with these arguments. A traceback fails the test."""
    return lambda *args, **kwargs: CliRunner().invoke(
        passerby, [str(arg) for arg in args], catch_exceptions=False, **kwargs
    )
