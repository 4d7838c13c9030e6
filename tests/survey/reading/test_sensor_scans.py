"""Sensors' rows become intervals, whatever files they came in."""

import numpy as np
import pytest
from click.testing import CliRunner

import passerby
from passerby.cli.main import passerby as command
from passerby.errors import InputError
from passerby.inputs.sensors import long_runs, table
from passerby.purging.kinds import Kind, kind_of
from passerby.survey.reading import sensor_intervals, sensor_scans
from tests.inputs.reading import START_S, save
from tests.inputs.sensors.counts import counts, iso, load, plain

DOOR = "door", "unknown"
NOISY = [(60 * n, n * 7 % 11) for n in range(1, 241)]


def test_a_gap_is_neither_a_zero_nor_part_of_an_interval(tmp_path):
    rows = [(60, 5), (120, 0), (182, 7), (240, ""), (300, 6), (360, 2), (3600, 9)]
    assert counts(load(tmp_path / "t.csv", plain(rows)))[DOOR] == [
        *[(0, 60, 5), (60, 120, 0), (120, 182, 7), (240, 300, 6), (300, 360, 2), (3540, 3600, 9)]
    ]


def test_a_new_setting_changes_the_intervals(tmp_path):
    rows = NOISY + [(14_400 + 300 * n, n % 5) for n in range(1, 200)]
    duty_s = load(tmp_path / "t.csv", plain(rows)).scans.duty_s
    assert {*duty_s[:240]} == {60} and {*duty_s[-140:]} == {300}


def test_overlapping_exports_in_any_order_are_one_run(tmp_path):
    whole = counts(load(tmp_path / "t.csv", plain(NOISY)))
    parts = {"a.csv": NOISY[100:][::-1], "b.csv": NOISY[:130]}
    assert counts(passerby.load([save(tmp_path / n, plain(r)) for n, r in parts.items()])) == whole


def test_a_name_typed_in_another_way_is_the_same_sensor(tmp_path):
    survey = load(tmp_path / "t.csv", plain(NOISY).replace("door", "Door.", 5))
    assert len(counts(survey)[DOOR]) == 240
    assert survey.warnings == ("The sensor Door. is taken to be door.",)


def test_two_sensors_under_one_name_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"different counts at one time.*--columns probe="):
        load(tmp_path / "t.csv", plain(NOISY + [(s, n + 1) for s, n in NOISY]))


def test_running_totals_are_asked_about_and_lose_their_resets_and_gaps(tmp_path):
    rows = [(60 * n, 5 * (n % 20) + 3) for n in range(40) if n != 30]
    with pytest.raises(InputError, match=r"door hardly ever fall.*--cumulative"):
        load(tmp_path / "t.csv", plain(rows))
    found = counts(load(tmp_path / "t.csv", plain(rows), cumulative=True))[DOOR]
    assert found == [(60 * n - 60, 60 * n, 5) for n in range(40) if n not in (0, 20, 30, 31)]
    assert load(tmp_path / "t.csv", plain(rows), cumulative=False).sensed.max() == 98


def test_counts_that_rise_and_fall_are_never_running_totals(tmp_path):
    survey = load(tmp_path / "t.csv", plain(NOISY), cumulative=True)
    assert survey.sensed.tolist() == [n for _, n in NOISY]
    assert "in spite of --cumulative" in survey.warnings[0]


def test_counts_by_a_clock_that_was_not_set_need_an_offset(tmp_path):
    path = tmp_path / "door" / "paxcount.00"
    path.parent.mkdir()
    unset = "date, time, wifi, bluet\n00.00.1970,00:01:00,5,0\n00.00.1970,00:02:00,6,0\n"
    with pytest.raises(InputError, match=r"clock of door was never set.*clock_offsets_s"):
        load(path, unset)
    event = {"clock_offsets_s": {"door": START_S}}
    assert counts(load(path, unset, event=event))["door", "wifi"] == [(0, 60, 5), (60, 120, 6)]
    with pytest.raises(InputError, match="also restarted"):
        load(path, unset + "00.00.1970,00:01:00,7,0\n", event=event)
    survey = load(path, unset + "02.07.2026,18:00:00,7,0\n", time_zone="UTC")
    assert survey.sensed.tolist() == [7] and survey.health[0].first.month == 7
    assert any("Set aside 2 of the counts of door" in warning for warning in survey.warnings)


def test_the_hour_that_comes_twice_is_a_gap(tmp_path):
    times = ["01:00", "01:30", "02:00", "02:30", "02:00", "02:30", "03:00", "03:30"]
    text = "time,pax\n" + "".join(f"2026-10-25 {t},{n}\n" for n, t in enumerate(times))
    survey = load(tmp_path / "t.csv", text, time_zone="Europe/Zurich")
    assert survey.sensed.tolist() == [0, 1, 6, 7] and {*survey.scans.duty_s} == {1800}
    assert "line 4: the clocks change" in survey.warnings[0]


def test_a_long_run_is_averaged_and_its_gaps_add_no_time(tmp_path, monkeypatch):
    monkeypatch.setattr(sensor_intervals, "MOST_SCANS", 20)
    rows = NOISY[:20] + NOISY[25:]
    survey = load(tmp_path / "t.csv", plain(rows))
    assert survey.scans.duty_s.tolist() == [900, 600, *[900] * 14]
    assert survey.sensed[0] == pytest.approx(np.mean([n for _, n in rows[:15]]))
    assert survey.sensed @ survey.scans.duty_s == pytest.approx(60 * sum(n for _, n in rows))


def test_merged_databases_are_averaged_as_their_tables_would_be(tmp_path, monkeypatch):
    paths = [
        save(tmp_path / "a.csv", plain(NOISY[:100])),
        save(tmp_path / "b.csv", plain(NOISY[100:])),
    ]
    paths.append(save(tmp_path / "c.csv", f"time,probe,device\n{iso(7)},anna,d1\n"))
    merged = [passerby.merge(path, path.with_suffix(".db")).out for path in paths]
    for module in (sensor_intervals, sensor_scans):
        monkeypatch.setattr(module, "MOST_SCANS", 20)
    survey = passerby.load(merged)
    assert counts(survey) == counts(passerby.load(paths)) and len(survey.scans) == 17
    assert survey.scans.time_s[survey.sightings.scan].tolist() == [START_S + 7]


@pytest.mark.parametrize(
    "written",
    [
        iso,
        lambda s: iso(s).replace("Z", ".250+05:30"),
        lambda s: f"21/07/2026 {6 + s // 3600}:{s // 60 % 60:02}:{s % 60:02} PM",
        lambda s: f'"Jul 21, 2026 {18 + s // 3600}:{s // 60 % 60:02}"',
        lambda s: f"{START_S + s}.5",
        lambda s: f"{START_S + s}500",
    ],
)
def test_a_long_file_is_read_as_a_short_one(tmp_path, monkeypatch, written):
    rows = [f"{written(s + 7)},door,{n}\n" for s, n in NOISY]
    rows[50:50] = ["\n", "time,probe,devices\n"]
    rows[150] = rows[150].replace("\n", ",4,5\n")
    text = "".join(["time,probe,devices\n", *rows])
    short = load(tmp_path / "t.csv", text, time_zone="UTC")
    monkeypatch.setattr(table, "_LONG_RUN_LINES", 0)
    monkeypatch.setattr(long_runs, "_PIECE", 500)
    long = load(tmp_path / "t.csv", text, time_zone="UTC")
    assert (counts(long), long.warnings) == (counts(short), short.warnings)
    assert len(long.scans) == 239 and "line 152" in long.warnings[0]


def test_sensors_and_probes_do_not_judge_each_other(tmp_path):
    heard = "".join(f"{iso(s)},anna,d{n}\n{iso(s)},bob,d{n + 1}\n" for s, n in NOISY)
    probes = save(tmp_path / "probes.csv", "time,probe,device\n" + heard)
    loud = save(tmp_path / "loud.csv", plain((s, 500 + n) for s, n in NOISY))
    emptying = [(s, max(50 - s // 60, 0)) for s, _ in NOISY]
    quiet = save(tmp_path / "quiet.csv", plain(emptying, "attic"))
    alone, together = passerby.load(probes), passerby.load([probes, loud, quiet])
    assert together.scans_by_sensors().sum() == 480
    assert np.isnan(together.sensed).sum() == len(alone.scans)
    assert (together.warnings, len(together.sightings)) == (alone.warnings, len(alone.sightings))


def test_merge_keeps_the_counts_and_says_how_they_were_read(tmp_path):
    path, out = save(tmp_path / "t.csv", plain(NOISY)), tmp_path / "all.db"
    result = CliRunner().invoke(command, ["merge", str(path), "--out", str(out), "--no-cumulative"])
    assert "sensors' counts" in result.output and "a scan every 60 s" in result.output
    assert counts(passerby.load([out, path])) == counts(passerby.load(path))
    assert kind_of(path) is Kind.COUNTS  # Which `purge` reads for the aggregates, and leaves.


def test_init_offers_weekly_hours_for_a_long_run(tmp_path):
    path = save(tmp_path / "t.csv", plain((100 * s, n) for s, n in NOISY))
    draft = passerby.init(path, tmp_path / "event.toml")
    text = draft.out.read_text("utf-8")
    assert draft.hours == () and "# from = 2026-07-21" in text and '# zone = "door"' in text
    assert len(passerby.load(path, event=draft.out).scans) == 240


def test_a_head_count_may_name_a_sensor(tmp_path):
    heads = save(tmp_path / "heads.csv", f"time,Door\n{iso(90)},12\n")
    survey = load(tmp_path / "t.csv", plain(NOISY), event={"head_counts": heads})
    assert [(count.zone, count.people) for count in survey.event.head_counts] == [("door", 12)]
