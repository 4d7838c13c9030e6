"""A QEMU machine that can reach nothing, watched through the QEMU guest agent."""

import base64
import json
import os
import shutil
import socket
import subprocess
import time
from functools import cache
from pathlib import Path

import pytest

IS_LONG = bool(os.environ.get("PASSERBY_VM_LONG"))
only_when_long = pytest.mark.skipif(not IS_LONG, reason="it takes minutes: set PASSERBY_VM_LONG")
# Only a failure waits this long, so it can afford the slowest emulation.
PATIENCE_S = 900
BOOT_AT_MB, BOOT_MB = 1, 64
QEMU = ("qemu-system-x86_64", "-nodefaults", "-display", "none", "-no-reboot")
# The guest's clock counts a nanosecond an instruction, so a busy host does not make it fall behind.
EMULATION = ("-accel", "tcg", "-icount", "shift=0")


def wait_for(condition, what):
    """Poll until `condition` returns something true, and return that."""
    deadline = time.monotonic() + PATIENCE_S
    pause_s = 0.1
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {PATIENCE_S} s for {what}")
        time.sleep(pause_s)
        pause_s = min(1.5 * pause_s, 2.0)
    return result


@cache
def kvm_works(kernel):
    """Nested hosts offer a /dev/kvm that hangs. With a good one, a diskless kernel soon panics."""
    if not {"vmx", "svm"} & set(Path("/proc/cpuinfo").read_text().split()):
        return False
    trial = [*QEMU, "-accel", "kvm", "-serial", "stdio", "-kernel", kernel]
    trial += ["-append", "console=ttyS0 panic=-1"]
    try:
        done = subprocess.run(trial, stdin=subprocess.DEVNULL, capture_output=True, timeout=10)
    except subprocess.TimeoutExpired:
        return False
    return b"Unable to mount root fs" in done.stdout


class Machine:
    """Runs on a copy of the image. The guest sees `checkout` and `exchange` under /mnt.

    Its SSH is at `ssh_port` on the host's loopback.
    """

    def __init__(self, image, folder):
        self.image = image
        self.folder = folder
        self.disk = folder / "disk.img"
        self.checkout = folder / "checkout"
        self.exchange = folder / "exchange"
        self.checkout.mkdir()
        self.exchange.mkdir()
        subprocess.run(["cp", "--sparse=always", image / "disk.img", self.disk], check=True)
        self._qemu = None
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.ssh_port = free.getsockname()[1]

    def copy_to_boot_partition(self, folder):
        """As an organiser's laptop does: all that is inside, over what is there."""
        subprocess.run(["mcopy", "-sDo", *self._fat, *folder.iterdir(), "::"], check=True)

    def boot_file(self, name):
        """As a laptop would read it. Empty if it is not there."""
        return subprocess.run(["mtype", *self._fat, f"::{name}"], capture_output=True).stdout

    def boot_partition(self):
        with self.disk.open("rb") as disk:
            disk.seek(BOOT_AT_MB << 20)
            return disk.read(BOOT_MB << 20)

    @property
    def _fat(self):
        return "-i", f"{self.disk}@@{BOOT_AT_MB}M"

    def share(self, source, name):
        shutil.copytree(source, self.checkout / name, ignore=shutil.ignore_patterns("__pycache__"))

    def boot(self):
        ours, theirs = socket.socketpair()
        with theirs:
            self._qemu = subprocess.Popen(
                self._command(theirs.fileno()), stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()]
            )
        ours.settimeout(PATIENCE_S)
        self._socket, self._replies = ours, ours.makefile("rb")
        # QEMU holds this back until the guest agent opens its port.
        self._call("guest-ping")
        self.attempt("systemctl is-system-running --wait")

    def _command(self, channel):
        kernel = self.image / "vmlinuz"
        options = "root=/dev/vda2 rw console=ttyS0 panic=-1 mitigations=off no_timer_check quiet"
        network = f"user,model=virtio-net-pci,restrict=on,hostfwd=tcp:127.0.0.1:{self.ssh_port}-:22"
        return [
            *QEMU,
            *("-nic", network),
            *(("-accel", "kvm") if kvm_works(kernel) else EMULATION),
            *("-m", "1024", "-monitor", f"unix:{self.folder / 'monitor'},server=on,wait=off"),
            *("-kernel", kernel, "-initrd", self.image / "initrd.img", "-append", options),
            *("-drive", f"file={self.disk},format=raw,if=virtio,cache=unsafe"),
            *("-serial", f"file:{self.folder / 'console.log'}"),
            *("-device", "virtio-rng-pci", "-device", "virtio-serial-pci"),
            *("-chardev", f"socket,id=agent,fd={channel}"),
            *("-device", "virtserialport,chardev=agent,name=org.qemu.guest_agent.0"),
            *("-virtfs", f"local,path={self.checkout},mount_tag=checkout,security_model=none"),
            *("-virtfs", f"local,path={self.exchange},mount_tag=exchange,security_model=none"),
        ]

    def press_power_button(self):
        with socket.socket(socket.AF_UNIX) as monitor:
            monitor.connect(str(self.folder / "monitor"))
            monitor.sendall(b"system_powerdown\n")
            self.wait_until_off()

    def wait_until_off(self):
        """A reboot ends the machine too."""
        self._qemu.wait(PATIENCE_S)
        self.cut_power()

    def cut_power(self):
        if self._qemu:
            self._qemu.kill()
            self._qemu.wait()
            self._replies.close()
            self._socket.close()
            self._qemu = None

    def _call(self, command, **arguments):
        self._socket.sendall(json.dumps({"execute": command, "arguments": arguments}).encode())
        line = self._replies.readline()
        assert line, "the machine stopped:\n" + (self.folder / "console.log").read_text()
        reply = json.loads(line)
        assert "return" in reply, reply
        return reply["return"]

    def attempt(self, script):
        """Run a shell script as root. Returns its exit status and all that it printed."""
        # On standard input, because the guest agent logs arguments and some hold addresses.
        text = f"{{ set -eo pipefail; export HOME=/root\n{script}\n}} </dev/null 2>&1"
        request = {"input-data": base64.b64encode(text.encode()).decode(), "capture-output": True}
        pid = self._call("guest-exec", path="/bin/bash", **request)["pid"]

        def ended():
            status = self._call("guest-exec-status", pid=pid)
            return status if status["exited"] else None

        status = wait_for(ended, script)
        output = base64.b64decode(status.get("out-data", "")).decode(errors="replace")
        return status.get("exitcode", -1), output.strip()

    def succeeds(self, script):
        return self.attempt(script)[0] == 0

    def run(self, script):
        status, output = self.attempt(script)
        assert status == 0, f"{script}\nended with status {status}:\n{output}"
        return output

    def logs(self):
        console = (self.folder / "console.log").read_text(errors="replace")[-3000:]
        script = "journalctl --lines=2000 | grep -v qemu-ga | tail -n 80; tail /run/*.log"
        try:
            return console + self.attempt(script)[1]
        except (OSError, ValueError, AssertionError):  # It is off, or hung.
            return console
