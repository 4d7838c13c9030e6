"""Ticket scans become hand counts, and nothing that names a person comes with them."""

import json

import pytest
from click.testing import CliRunner

from passerby.cli.main import passerby as command
from passerby.errors import InputError
from passerby.event import Event
from passerby.inputs.event.counts import read_any_counts
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby.purging.kinds import Kind, kind_of
from tests.inputs.reading import START_S, save
from tests.inputs.sensors.counts import iso

PRIVATE = "Zoe Example", "zoe@example.org", "k3x9w2m7q5r8t4y6u1p0"
# Minutes after 18:00 UTC, the ticket and the scanner. Ticket 1 comes back.
SCANS = [(0, 1, "A"), (3, 2, "B"), (14, 3, "A"), (47, 1, "B"), (50, 4, "A"), (58, 5, "A")]
PERIODS = [(0, 15, 3, 0), (15, 30, 0, 0), (30, 45, 0, 0), (45, 59, 3, 1)]
PRETIX = (
    "Date,Time,Check-in list,Scan type,Order code,Position ID,Secret,Product,Name,Device,Offline,"
    "Offline override,Automatically checked in,Gate,Result,Error message,Upload date,Upload time\n"
)


def pretix_row(minute, ticket, scanner, kind="Entry", result="OK", automatic="No", day=21):
    return (
        f"{day}.07.2026,{20 + minute // 60}:{minute % 60:02},Main,{kind},AB{ticket // 2},"
        f"{ticket % 2 + 1},{PRIVATE[2]}{ticket},Day,{PRIVATE[0]},{scanner},No,No,{automatic},,"
        f"{result},,22.07.2026,09:00\n"
    )


LOG = PRETIX + "".join(pretix_row(*scan) for scan in SCANS)


def event_of(tmp_path, *texts, key="tickets", gates=(), hours=None, **options):
    paths = [save(tmp_path / f"{name}.csv", text) for name, text in zip("abc", texts, strict=False)]
    given = {"time_zone": "Europe/Zurich", "hours": hours, key: paths}
    return read_event(given, ReadOptions(**options), gates)


def periods(counts, *fields):
    assert all(count.scanned and not count.tickets for count in counts)
    return [
        ((c.start_s - START_S) / 60, (c.end_s - START_S) / 60, *(getattr(c, f) for f in fields))
        for c in counts
    ]


def table(header, row):
    return header + "\n" + "".join(row(*scan) + "\n" for scan in SCANS)


FORMS = {
    "pretix": LOG + pretix_row(20, 9, "A", result="Ticket not paid"),
    "translated": ",".join(f"Spalte {chr(65 + n)}" for n in range(18))
    + "\n"
    + LOG.removeprefix(PRETIX).replace("Entry", "Eingang"),
    "older pretix": "".join(",".join(line.split(",")[:12]) + "\n" for line in LOG.splitlines()),
    "any": table(
        "Email;Barcode;Order date;Scanned at;Gate",
        lambda m, t, s: f"{PRIVATE[1]};{t}77;{iso(-9e5)};{iso(60 * m)};{s}",
    ),
    "spreadsheet days": table(
        "Ticket,Scanned at", lambda m, t, s: f"{t}77,{46_224 + (20 * 60 + m) / 1440:.8f}"
    ),
    "spreadsheet days with commas": table(
        "Ticket;Time",
        lambda m, t, s: f"{t}77;{46_224 + (20 * 60 + m) / 1440:.8f}".replace(".", ","),
    ),
}


@pytest.mark.parametrize("key", ["tickets", "hand_counts"])
@pytest.mark.parametrize("form", FORMS)
def test_a_ticket_counts_once_and_then_as_re_entry(tmp_path, form, key):
    counts = event_of(tmp_path, FORMS[form], key=key).hand_counts
    assert periods(counts, "people", "again") == PERIODS
    assert {(count.gate, count.out) for count in counts} == {(None, None)}


@pytest.mark.parametrize(
    "text",
    [
        table("time", lambda m, t, s: iso(60 * m)),
        table("timestamp,counter,change", lambda m, t, s: f"{iso(60 * m)},{s},+1"),
        "".join(
            ",".join([lane, *(f"{START_S + 60 * m}000" for m, _, s in SCANS if s == lane)]) + "\n"
            for lane in "AB"
        ),
    ],
)
def test_scans_without_tickets_say_nothing_of_re_entry(tmp_path, text):
    counts, _ = read_any_counts(save(tmp_path / "t.csv", text), Event(), ReadOptions())
    assert periods(counts, "people", "again") == [(*period[:3], None) for period in PERIODS]


def test_a_guest_list_counts_those_who_came(tmp_path):
    text = table("name,created_at,checked_in_at", lambda m, t, s: f"Zoe,{iso(-9e5)},{iso(60 * m)}")
    counts = event_of(tmp_path, text + f"Max,{iso(-9e5)},\n").hand_counts
    assert periods(counts, "people", "again") == [(*period[:3], 0) for period in PERIODS]


def test_a_check_in_list_has_exits_and_only_the_last_scans(tmp_path):
    header = "Order code,Attendee name,Checked in,Checked out"
    event = event_of(tmp_path, table(header, lambda m, t, s: f"AB1,Zoe,{iso(60 * m)},{iso(3500)}"))
    assert [(c.people, c.out) for c in event.hand_counts] == [(3, 0), (0, 0), (0, 0), (3, 6)]
    assert "only each ticket's last scan" in event.warnings[0]


def test_the_next_day_begins_afresh_and_the_night_is_no_period(tmp_path):
    counts = event_of(tmp_path, LOG + pretix_row(5, 1, "A", day=22)).hand_counts
    assert periods(counts, "people", "again") == [*PERIODS, (1445, 1452.5, 1, 0)]


def test_exits_are_used_only_where_people_really_scanned_out(tmp_path):
    def exits(tickets, **how):
        rows = "".join(pretix_row(58, ticket, "A", "Exit", **how) for ticket in tickets)
        event = event_of(tmp_path, LOG + rows)
        assert periods(event.hand_counts, "people", "again") == PERIODS
        return event.hand_counts[-1].out, len(event.warnings)

    assert exits(range(1, 6)) == (5, 0)
    assert exits([1]) == (None, 1)
    assert exits(range(1, 6), automatic="Yes") == (None, 0)


def test_lanes_are_gates_only_if_each_names_a_gate_probe(tmp_path):
    def by_gate(*gates):
        counts = event_of(tmp_path, LOG, gates=gates).hand_counts
        return {g: sum(c.people for c in counts if c.gate == g) for g in {c.gate for c in counts}}

    assert by_gate("a", "b") == {"a": 4, "b": 2}
    assert by_gate("a") == {None: 6}


def test_files_are_taken_together_and_may_overlap(tmp_path):
    first, second = (
        PRETIX + "".join(pretix_row(*s) for s in part) for part in (SCANS[:3], SCANS[2:])
    )
    assert periods(event_of(tmp_path, first, second).hand_counts, "people", "again") == PERIODS


def test_a_hand_count_of_the_same_people_is_left_out(tmp_path):
    event = event_of(tmp_path, LOG, f"start,end,people\n{iso(0)},{iso(600)},2\n", key="hand_counts")
    assert periods(event.hand_counts, "people", "again") == PERIODS
    assert "b.csv, line 2) are left out" in event.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            f"Order #,Order Date,Email\n1,{iso(0)},{PRIVATE[1]}\n",
            "does not say when anyone came in",
        ),
        (LOG.replace("Entry", "Vstup"), "neither entry nor exit"),
        (LOG.replace(",OK,", ",Gut,"), "--columns result="),
        (table("time,barcode", lambda m, t, s: f"{iso(60 * m)},4.{t}1E+12"), "has rounded"),
    ],
)
def test_what_cannot_be_counted_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        event_of(tmp_path, text)


def damaged_logs():
    """With something private in each column in turn, on one row and on all."""
    rows = [line.split(",") for line in LOG.splitlines()[1:]]
    for place in range(len(rows[0])):
        for private, which in zip(PRIVATE, ([2], range(6), [0, 5]), strict=True):
            changed = [
                [*row[:place], private, *row[place + 1 :]] if n in which else row
                for n, row in enumerate(rows)
            ]
            yield PRETIX + "".join(",".join(row) + "\n" for row in changed)
    yield LOG.removeprefix(PRETIX)
    yield LOG[:-40]
    yield f"time,lane,entries\n{iso(0)},a,{PRIVATE[0]}\n{iso(900)},a,3\n{iso(1800)},a,4\n"


def test_no_message_names_a_person_or_a_ticket(tmp_path):
    for text in damaged_logs():
        try:
            said = repr(event_of(tmp_path, text))
        except InputError as error:
            said = str(error)
        assert not [private for private in PRIVATE if private in said]


def test_no_database_or_output_names_a_person_or_a_ticket(tmp_path):
    log, out = (
        save(tmp_path / "log.csv", LOG.replace(",A,", f",{PRIVATE[0]},")),
        tmp_path / "all.db",
    )
    event = save(tmp_path / "event.toml", 'time_zone = "Europe/Zurich"\ntickets = "log.csv"\n')
    heard = "".join(f"{iso(80 * n)},anna,d{n % 9}\n" for n in range(50))
    probes = save(tmp_path / "probes.csv", "time,probe,device\n" + heard)
    said = [
        CliRunner().invoke(command, list(map(str, words))).output
        for words in (
            ["merge", probes, "--event", event, "--out", out, "--json"],
            ["merge", tmp_path, "--out", tmp_path / "other.db"],
            ["estimate", log],
        )
    ]
    assert "ticket scans" in said[0] and "Name it as `tickets`" in said[2]
    assert kind_of(log) is Kind.RAW  # So `purge` tells the organiser to delete it.
    stored = out.read_bytes().decode(errors="replace")
    assert json.dumps({"scanned": True})[1:-1] in stored
    assert not [private for private in PRIVATE if private in "".join([stored, *said])]
