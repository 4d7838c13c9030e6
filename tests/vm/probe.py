"""What a volunteer does with a probe, and the devices around it, on the virtual machine."""

import json
from pathlib import Path

from passerby_agent.privacy.addresses import Radio, parse_address
from tests.vm.machine import Machine, wait_for

GUEST = "/mnt/checkout/guest"
DEPLOY = "/mnt/checkout/deploy"
DATA = "/var/lib/passerby"
LAT, LON = 46.4, 6.21
# The Classic address is the one that btvirt gives its third controller.
PEERS = {
    Radio.BLE: "d7:5e:91:3c:a4:6b",
    Radio.CLASSIC: "00:aa:01:02:00:02",
    Radio.WIFI: "00:1b:63:84:45:e6",
}
DEVICE_NAME = "ZebraHeadset7731"
NETWORK_NAME = "ZebraHomeNet7731"
BLOCK_BYTES = 4096


class Probe(Machine):
    def install(self, options=""):
        pip = "PIP_NO_INDEX=1 PIP_FIND_LINKS=/mnt/checkout/wheels"
        return self.run(f"cd /mnt/exchange; {pip} {DEPLOY}/install.sh {options}")

    def start_peers(self):
        """They live in /run, like their logs, so that only the probe could write an address."""
        self.run(f"""
            ip netns add phone
            iw phy "$(cat /sys/class/net/wlan1/phy80211/name)" set netns name phone
            ip -n phone link set wlan1 address {PEERS[Radio.WIFI]} up
            start() {{ setsid --fork "${{@:2}}" >"/run/$1.log" 2>&1; }}
            start phone ip netns exec phone sh -c 'while sleep 1
                do iw dev wlan1 scan trigger freq 2437 ssid {NETWORK_NAME}; done'
            start gps python3 {GUEST}/gps_receiver.py /dev/ttyGPS {LAT} {LON}
            start bluetooth python3 {GUEST}/bluetooth_peers.py {PEERS[Radio.BLE]} {DEVICE_NAME}
        """)
        wait_for(lambda: self.succeeds("test -s /run/classic-peer -a -e /dev/ttyGPS"), "the peers")
        assert self.run("cat /run/classic-peer") == PEERS[Radio.CLASSIC]

    def show(self, unit, name):
        return self.run(f"systemctl show --value --property={name} {unit}")

    def ask(self, command):
        """The JSON that `passerby-agent` prints, whatever its exit status."""
        return json.loads(self.attempt(f"passerby-agent {command} --json 2>/dev/null")[1])

    def query(self, name, sql):
        command = f"sqlite3 -readonly -json -cmd '.timeout 60000' {DATA}/{name}.db"
        return json.loads(self.run(f"{command} <<'SQL'\n{sql};\nSQL") or "[]")

    def last_scan(self, name):
        return self.query(name, "SELECT coalesce(max(id), 0) AS id FROM scans")[0]["id"]

    def wait_for_scan(self, name, condition, after=0):
        sql = f"""SELECT * FROM scans LEFT JOIN sightings ON scan_id = id
            WHERE id > {after} AND {condition} LIMIT 1"""
        return wait_for(lambda: self.query(name, sql), f"a scan of {name} with {condition}")[0]

    def wait_for_peer(self, name, radio, key, after=0):
        """The first sighting of that radio's peer that has a position."""
        pseudonym = key.pseudonym(radio, parse_address(PEERS[radio]))
        condition = f"radio = '{radio}' AND pseudonym = {pseudonym} AND lat IS NOT NULL"
        return self.wait_for_scan(name, condition, after)

    def written(self):
        """Every block of the disk that differs from the image, those of deleted files too."""
        blocks = []
        with self.disk.open("rb") as used, Path(self.image, "disk.img").open("rb") as new:
            while block := used.read(BLOCK_BYTES):
                if block != new.read(BLOCK_BYTES):
                    blocks.append(block)
        return b"".join(blocks)
