"""The pytest plugin that run.sh loads: one machine for the whole day, and the closing line."""

import os
import tempfile
from pathlib import Path

import pytest

from passerby_agent.privacy.keys import EventKey
from tests.vm.laptop import Laptop
from tests.vm.probe import Probe

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def key():
    return EventKey.for_event()


@pytest.fixture(scope="session")
def probe(key):
    """A new card, not yet switched on."""
    with tempfile.TemporaryDirectory(prefix="passerby-vm-") as folder:
        probe = Probe(Path(os.environ["PASSERBY_VM_IMAGE"]), Path(folder), key)
        for name in ("agent", "deploy", "tests/vm/guest"):
            probe.share(ROOT / name, Path(name).name)
        try:
            yield probe
        finally:
            probe.cut_power()


@pytest.fixture(scope="session")
def laptop(probe, key):
    return Laptop(probe.folder / "laptop", key, probe.ssh_port)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    probe = item.funcargs.get("probe")
    if report.failed and probe:
        report.sections.append(("the machine's logs", probe.logs()))
    return report


def pytest_unconfigure(config):
    outcomes = config.pluginmanager.get_plugin("terminalreporter").stats
    passed, failed, broken = (len(outcomes.get(k, ())) for k in ("passed", "failed", "error"))
    print(f"{passed} passed, {failed + broken} failed")
