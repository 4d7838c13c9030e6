"""The table of `passerby fleet check`."""

import click

from passerby.cli.printing import print_table, printable
from passerby.fleet.checking import MINUTES, CheckedFleet, CheckedProbe

_HEADER = "probe", "reached", "version", "key", "radios", "hears", "fix", "clock", "space", "state"


def print_checked(fleet: CheckedFleet) -> None:
    print_table(_HEADER, map(_row, fleet.probes), "<<<<<<<<><")
    lines = [""]
    for probe in fleet.probes:
        lines += [f"{probe.name}: {problem}" for problem in probe.problems]
        if probe.passed_on:
            lines.append(f"{probe.name}: Passed on the {' and the '.join(probe.passed_on)}.")
    for why in dict.fromkeys(probe.standby for probe in fleet.probes if probe.standby):
        lines.append(f"A probe on standby listens but stores nothing, because it is {why}.")
    scanning = [probe for probe in fleet.probes if probe.radios]
    if len(scanning) > 1 and any(_hears(probe) in ("-", "elsewhere") for probe in scanning):
        lines.append(
            f"To compare their hearing, leave the probes side by side for {MINUTES} minutes, "
            "near a few phones."
        )
    if opened := sum(probe.key == "opens" for probe in fleet.probes):
        lines.append(
            f"{fleet.key_file} opens the scans of {opened} of {len(fleet.probes)}. Nothing else "
            "can: if you lose it, you lose the day. Keep a copy somewhere safe."
        )
    lines.append(f"Ready: {sum(probe.ready for probe in fleet.probes)} of {len(fleet.probes)}.")
    for line in lines:
        click.echo("\n    ".join(map(printable, line.splitlines())))


def _row(probe: CheckedProbe) -> list[str]:
    radios = ", ".join(f"{r.radio} {r.heard if r.works else 'FAILS'}" for r in probe.radios)
    state = "standby" if probe.standby else "ready"
    if not probe.ready:
        state = probe.stage if probe.stage and probe.stage != "installed" else "NOT READY"
    cells = (
        probe.name,
        "yes" if probe.reached else "NO",
        probe.version,
        probe.key,
        radios,
        _hears(probe),
        {True: "yes", False: "NO", None: None}[probe.fix],
        probe.clock,
        None if probe.free_bytes is None else f"{probe.free_bytes / 1e9:.1f} GB",
        state,
    )
    return [cell or "-" for cell in cells]


def _hears(probe: CheckedProbe) -> str:
    verdicts = {radio.hearing.verdict for radio in probe.radios if radio.hearing}
    return next((word for word in ("deaf", "elsewhere", "alike") if word in verdicts), "-")
