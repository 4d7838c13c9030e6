"""`passerby try` on real BlueZ, without root. The machine listens, and the host estimates."""

import json
import shutil
from pathlib import Path

import pytest

import passerby
from tests.agent.probes import query

ADDRESSES, PEOPLE = 40, 20
FIRST_DBM = -80  # In so small a crowd, the controller's filter passes only each one's first report.
# Listening needs only the agent's libraries, which the machine has.
LISTEN = """
import json, pathlib, sys
sys.path[:0] = ["/tmp/trying", "/opt/passerby/agent", "/opt/passerby/libraries"]
from passerby.errors import PasserbyError
from passerby.trying import laptop, listening, saving
laptop.HAS_BLUEZ, listening.SCAN_S = {has_bluez}, 4
try:
    listened = listening.listen(10, lambda: {people}, lambda heard: None)
    saving.save(listened, pathlib.Path("/tmp/trying/{has_bluez}"))
    print(json.dumps(listened.problems))
except PasserbyError as error:
    print(json.dumps([str(error)]))
"""


@pytest.fixture(scope="module")
def laptop(probe):
    """The probe with its agent stopped, in a small crowd."""
    source, copy = Path(passerby.__file__).parent, probe.exchange / "trying/passerby"
    shutil.copytree(source / "trying", copy / "trying")
    for name in ("__init__.py", "errors.py"):
        shutil.copy(source / name, copy)
    units = ("passerby-agent", "passerby-gate")
    active = [unit for unit in units if probe.succeeds(f"systemctl is-active {unit}")]
    probe.run(f"""
        for unit in {" ".join(active)}; do systemctl stop $unit; done
        cp -r /mnt/exchange/trying /tmp; chown -R pi /tmp/trying
        echo {ADDRESSES} 40 >/run/crowd
    """)
    switch(probe, "true")
    yield probe
    switch(probe, "true")
    probe.run(f"""
        rm -rf /run/crowd /tmp/trying
        for unit in {" ".join(active)}; do systemctl start $unit; done
    """)


def switch(laptop, state):
    laptop.run(
        f"busctl set-property org.bluez /org/bluez/hci0 org.bluez.Adapter1 Powered b {state}"
    )


def problems(laptop, has_bluez):
    program = LISTEN.format(has_bluez=has_bluez, people=PEOPLE)
    printed = laptop.run(f"runuser -u pi -- python3 -I - <<'PYTHON'\n{program}\nPYTHON")
    return json.loads(printed.splitlines()[-1])


@pytest.mark.parametrize("has_bluez", [True, False], ids=["as on Linux", "as elsewhere"])
def test_a_user_without_root_counts_the_room(laptop, has_bluez):
    assert problems(laptop, has_bluez) == []
    laptop.run(f"cp -r /tmp/trying/{has_bluez} /mnt/exchange/trying")
    kept = laptop.exchange / f"trying/{has_bluez}"
    sql = "SELECT count(*) AS heard, min(rssi_dbm) AS dbm FROM sightings GROUP BY scan_id"
    # With the advertiser that is always there. Later scans hear those whom BlueZ now remembers.
    assert query(kept / "laptop.db", sql)[-1] == {"heard": ADDRESSES + 1, "dbm": FIRST_DBM}
    crowd = passerby.estimate(passerby.load(kept / "laptop.db", event=kept / "event.toml"))
    assert crowd.peak_people.low <= PEOPLE <= crowd.peak_people.high


def test_bluetooth_that_is_off_is_named(laptop):
    switch(laptop, "false")
    (problem,) = problems(laptop, True)
    assert problem.startswith("Bluetooth is switched off.")
