"""Feeds the readers coverage-guided mutations of the tests' samples. It needs Atheris, on Linux.

    python -m benchmarks.fuzz -max_total_time=240 -seed=1

Any input must give a result or an InputError, within ten seconds and 2 GB. One that does not is
saved in the current folder. The arguments are libFuzzer's.
"""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import atheris

# Modules that are imported when first needed are instrumented then, so the hook stays in place.
atheris.instrument_imports(include=["passerby", "passerby_agent"]).__enter__()


def samples() -> Iterator[str | bytes]:
    from tests.agent.packets import pcap, pcapng
    from tests.inputs.bluetooth import btsnoop, le_scan
    from tests.inputs.captures import test_btsnoop, test_bursts, test_link_types
    from tests.inputs.parsing import test_delimited
    from tests.inputs.reading import START_S
    from tests.inputs.tables import test_frame_tables, test_gateway, test_wigle
    from tests.inputs.tracks import test_track_files, test_watch_exports

    for link_type, frame in test_link_types.FRAMES.values():
        yield pcap([(START_S, frame)], link_type=link_type)
    yield pcapng([(START_S, frame)], link_type=link_type)
    yield from (test_btsnoop.LOG, btsnoop(test_bursts.bursts([le_scan(True)], [le_scan(False)])))
    yield from map(test_gateway.log, test_gateway.FORMS)
    yield from map(test_frame_tables.written, test_frame_tables.FORMS)
    yield test_wigle.HEAD + test_wigle.WATCH + test_wigle.OLD_HEAD + test_wigle.OLD_HEADSET
    yield test_delimited.with_names(3, ["TV", '"Big one', "Tom, Ann", "two\nlines"])
    yield from (test_track_files.GPX, test_track_files.NMEA, test_watch_exports.MAP)
    yield from test_watch_exports.FORMS.values()


def main() -> None:
    from passerby.errors import InputError
    from passerby.inputs.event.event_file import read_zones
    from passerby.inputs.files.options import ReadOptions
    from passerby.inputs.formats import read_file

    warnings.simplefilter("error", RuntimeWarning)
    folder = Path(tempfile.mkdtemp(prefix="passerby-fuzz-"))  # libFuzzer exits without cleaning up.
    (corpus := folder / "corpus").mkdir()
    for number, sample in enumerate(samples()):
        (corpus / str(number)).write_bytes(sample.encode() if isinstance(sample, str) else sample)
    path, options = folder / "input", ReadOptions()

    def read(data: bytes) -> None:
        path.unlink(missing_ok=True)
        path.write_bytes(data)
        with suppress(InputError):
            read_zones(path) if b"Polygon" in data else read_file(path, options)

    atheris.Setup([sys.argv[0], "-timeout=10", "-max_len=2000", *sys.argv[1:], str(corpus)], read)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
