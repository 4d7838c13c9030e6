"""What a volunteer does with a probe, and the devices around it, on the virtual machine."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from passerby.fleet.copies import describe_copy
from passerby.inputs.databases.sealed_database import open_into
from passerby_agent.privacy.addresses import Radio, parse_address
from tests.vm.guest.bluetooth_controller import crowd_address
from tests.vm.machine import Machine, wait_for

GUEST = "/mnt/checkout/guest"
DEPLOY = "/mnt/checkout/deploy"
DATA = "/var/lib/passerby"
AGENT = "agent-01"
LAT, LON = 46.403719, 6.214583
PEERS = {
    Radio.BLE: "d7:5e:91:3c:a4:6b",
    Radio.CLASSIC: "00:1b:66:c9:37:5d",
    Radio.WIFI: "00:1b:63:84:45:e6",
}
DEVICE_NAME = "ZebraHeadset7731"
NETWORK_NAME = "ZebraHomeNet7731"
OLD_NAME = "ZebraFromLastYear"
WIFI = "wlx0a1b2c3d4e5f"  # As udev names a USB adapter.
LED = "input0::capslock"  # A PC has no other.
LIGHTS = {"100 2900": "scanning", "1000 1000": "no-fix", "100 100": "fault"}
LIGHTS |= {"2900 100": "installing", "100 900": "standby"}
BLOCK_BYTES = 4096
SETTINGS = """
name = "{name}"
role = "{role}"
data_dir = "/var/lib/passerby"
opt_out_file = "opt-out.txt"
period_s = {period_s}
[wifi]
interface = "auto"
scan_s = 10
[classic]
backend = "{backend}"
scan_s = 8
{more}
"""


def addresses_in(data):
    """The peers' names and raw addresses that are in `data`, in any spelling."""
    texts = [DEVICE_NAME, NETWORK_NAME, OLD_NAME]
    addresses = [*map(parse_address, PEERS.values()), *map(crowd_address, range(5))]
    texts += [raw.hex(":").replace(":", mark) for raw in addresses for mark in [*":_-", ""]]
    lower_case = data.lower()
    found = [text for text in texts if text.lower().encode() in lower_case]
    return found + [raw for raw in addresses if raw in data or raw[::-1] in data]


class Probe(Machine):
    def __init__(self, image, folder, key):
        super().__init__(image, folder)
        self._key = key

    def install(self, options=""):
        return self.run(f"cd /mnt/exchange; {DEPLOY}/install.sh {options}")

    def configure(self, name=AGENT, role="agent", backend="bluez", period_s=20, more=""):
        settings = SETTINGS.format(**locals())
        (self.exchange / "probe.toml").write_text(settings)
        return "--config probe.toml"

    def restart_with(self, **settings):
        """Quicker than installing again. Returns the last scan under the old settings."""
        self.configure(**settings)
        self.run("systemctl stop passerby-agent")
        last = self.last_scan(AGENT)
        self.run("cat /mnt/exchange/probe.toml >/etc/passerby/agent.toml")
        self.run("systemctl start passerby-agent")
        return last

    def uptime_s(self):
        return float(self.run("cut -d' ' -f1 /proc/uptime"))

    def from_now(self):
        """A condition for the scans that have yet to begin."""
        boot_id = self.run("cat /proc/sys/kernel/random/boot_id").replace("-", "")
        return f"boot_id = '{boot_id}' AND monotonic_s > {self.uptime_s()}"

    def wait_for_light(self, state):
        wait_for(lambda: self.light() == state, f"the LED to show {state}")

    def light(self):
        return LIGHTS.get(self.run(f"echo $(cat /sys/class/leds/{LED}/delay_o{{n,ff}})"))

    def start_peers(self):
        """They live in /run, like their logs, so that only the probe could write an address."""
        self.run(f"""
            ip netns add phone
            iw phy "$(cat /sys/class/net/wlan1/phy80211/name)" set netns name phone
            # Until now the agent could take it for an adapter of its own.
            ip -n phone link set wlan1 down
            ip netns exec phone iw dev wlan1 set type managed
            ip -n phone link set wlan1 address {PEERS[Radio.WIFI]} up
            start() {{ setsid --fork "${{@:2}}" >"/run/$1.log" 2>&1; }}
            start phone ip netns exec phone sh -c 'while sleep 1
                do iw dev wlan1 scan trigger freq 2437 ssid {NETWORK_NAME}; done'
            start gps python3 {GUEST}/gps_receiver.py /dev/ttyGPS {LAT} {LON}
        """)
        self.plug_in_bluetooth()
        wait_for(lambda: self.succeeds("test -e /dev/ttyGPS"), "the GPS receiver")

    def unplug_bluetooth(self):
        self.run("""
            test ! -e /run/controller.pid || kill "$(cat /run/controller.pid)"
            rm -f /run/controller.pid
            while test -e /sys/class/bluetooth/hci0; do sleep 0.2; done
        """)

    def plug_in_bluetooth(self, *, extended=False):
        """In place of the one before. An extended controller has Bluetooth 5's commands."""
        self.unplug_bluetooth()
        peers = f"{PEERS[Radio.BLE]} {PEERS[Radio.CLASSIC]} {DEVICE_NAME}"
        # Like hardware, it does not wait for its turn on the processor.
        controller = f"nice --adjustment=-20 python3 {GUEST}/bluetooth_controller.py {peers}"
        self.run(f"""
            {"touch" if extended else "rm -f"} /run/extended
            setsid {controller} >/run/bluetooth.log 2>&1 &
            echo $! >/run/controller.pid
        """)
        wait_for(lambda: self.succeeds("test -e /sys/class/bluetooth/hci0"), "the controller")

    def show(self, unit, name):
        return self.run(f"systemctl show --value --property={name} {unit}")

    def ask(self, command):
        """The JSON that `passerby-agent` prints, whatever its exit status."""
        return json.loads(self.attempt(f"passerby-agent {command} --json 2>/dev/null")[1])

    def query(self, name, sql):
        """The card's database is sealed, so a copy is opened on the host."""
        self.run(f"""
            sqlite3 -readonly -cmd '.timeout 60000' {DATA}/{name}.db '.backup /run/copy.db'
            cat /run/copy.db >/mnt/exchange/sealed.db; rm /run/copy.db
        """)
        path = self.exchange / "sealed.db"
        if not describe_copy(path).scans:
            return []
        open_into(path, self.folder / "opened.db", self._key)
        with closing(sqlite3.connect(self.folder / "opened.db")) as db:
            db.row_factory = sqlite3.Row
            return [dict(row) for row in db.execute(sql)]

    def last_scan(self, name):
        sql = "SELECT coalesce(max(id), 0) FROM scans"
        return int(self.run(f"sqlite3 -readonly -cmd '.timeout 60000' {DATA}/{name}.db '{sql}'"))

    def wait_for_scan(self, name, condition, after=0):
        sql = f"""SELECT * FROM scans LEFT JOIN sightings ON scan_id = id
            WHERE id > {after} AND {condition} LIMIT 1"""
        return wait_for(lambda: self.query(name, sql), f"a scan of {name} with {condition}")[0]

    def wait_for_peer(self, name, radio, key, after=0):
        """The first sighting of that radio's peer that has a position."""
        pseudonym = key.pseudonym(radio, parse_address(PEERS[radio]))
        condition = f"radio = '{radio}' AND pseudonym = {pseudonym} AND lat IS NOT NULL"
        return self.wait_for_scan(name, condition, after)

    def wait_for_every_peer(self, key, name=AGENT):
        since = self.last_scan(name)
        return [self.wait_for_peer(name, radio, key, since) for radio in PEERS]

    def written(self):
        """Every block of the disk that differs from the image, those of deleted files too."""
        blocks = []
        with self.disk.open("rb") as used, Path(self.image, "disk.img").open("rb") as new:
            while block := used.read(BLOCK_BYTES):
                if block != new.read(BLOCK_BYTES):
                    blocks.append(block)
        return b"".join(blocks)
