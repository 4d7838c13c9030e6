import pytest

from passerby.survey.load import load
from tests.agent.packets import address, pcap, probe_frame
from tests.inputs.reading import START_S, save


def capture(path, *offsets_s):
    path.parent.mkdir(parents=True, exist_ok=True)
    return save(path, pcap([(START_S + s, probe_frame(address(s))) for s in offsets_s]))


def names(survey):
    return [probe.name for probe in survey.probes]


@pytest.mark.parametrize(
    "pieces",
    [
        [f"anna_0000{n}_2026072118{n}000.pcapng" for n in range(3)],
        [f"anna_2026072118{n}000_0000{n}.pcapng" for n in range(3)],
        [f"anna-2026-07-21_18-{n}0.pcap" for n in range(3)],
        ["anna.pcap", "anna.pcap1", "anna.pcap2"],
        ["anna.pcap.2", "anna.pcap.1", "anna.pcap"],
        ["anna-01.cap", "anna-02.cap", "anna-03.cap"],
        ["anna.log.last", "anna.log", "anna.log.1"],
    ],
    ids=lambda pieces: pieces[1],
)
def test_pieces_give_what_the_whole_capture_does(tmp_path, pieces):
    times_s = [(1, 100), (110, 300), (700, 790)]  # The first two share a scan.
    whole = load(capture(tmp_path / "anna.pcap", *(s for pair in times_s for s in pair)))
    for name, offsets_s in zip(pieces, times_s, strict=True):
        capture(tmp_path / "pieces" / name, *offsets_s)
    survey = load(tmp_path / "pieces", gates=["anna"])
    assert [(probe.name, probe.role) for probe in survey.probes] == [("anna", "gate")]
    assert survey.scans.time_s.tolist() == whole.scans.time_s.tolist()
    assert survey.heard().tolist() == whole.heard().tolist()
    assert "3 files" in survey.warnings[0]


@pytest.mark.parametrize("second_s", [(50, 400), (4000, 4300)], ids=["at once", "in shifts"])
def test_numbered_agents_stay_apart(tmp_path, second_s):
    capture(tmp_path / "agent-1.pcap", 0, 300)
    capture(tmp_path / "agent-2.pcap", *second_s)
    assert names(load(tmp_path)) == ["agent-1", "agent-2"]


def test_probes_that_the_user_names_stay_apart(tmp_path):
    capture(tmp_path / "gate-1.pcap", 0, 300)
    capture(tmp_path / "gate-2.pcap", 310, 600)
    assert names(load(tmp_path, gates=["gate-1", "gate-2"])) == ["gate-1", "gate-2"]


def test_a_long_pause_between_dated_pieces_is_off_duty(tmp_path):
    capture(tmp_path / "anna_20260721180000.pcap", 0, 100)
    capture(tmp_path / "anna_20260721190000.pcap", 3600, 3700)
    survey = load(tmp_path)
    assert (names(survey), len(survey.scans)) == (["anna"], 4)


def test_one_capture_saved_in_two_forms_is_not_two_agents(tmp_path):
    offsets_s = range(0, 2000, 100)
    capture(tmp_path / "anna-01.cap", *offsets_s)
    rows = (f"{START_S + s},{address(s).hex(':')}\n" for s in offsets_s)
    save(tmp_path / "anna-01.log.csv", "time,src\n" + "".join(rows))
    survey = load(tmp_path)
    assert (names(survey), len(survey.sightings)) == (["anna-01"], len(offsets_s))


def test_phones_logs_of_one_name_go_by_their_folders_and_one_agents_days_do_not(tmp_path):
    for hour, owner in enumerate(["anna", "bob"]):
        folder = tmp_path / "phones" / owner / "FS" / "data" / "log"
        capture(folder / "btsnoop_hci.log.last", 3600 * hour)
        capture(folder / "btsnoop_hci.log", 3600 * hour + 100)
        capture(tmp_path / "days" / f"{hour}" / "carl.pcap", 3600 * hour)
    assert names(load(tmp_path / "phones")) == ["anna", "bob"]
    assert names(load(tmp_path / "days")) == ["carl"]
