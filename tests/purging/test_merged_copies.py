"""A database that was merged from the scans goes with them, and no other does."""

import errno
import gzip
import shutil

import pytest

import passerby
from passerby import merge_signposts
from passerby.purging import run
from passerby.purging.kinds import Kind
from passerby.purging.shredding import BEGUN, shred
from passerby.results import to_json, utc
from tests.agent.probes import HALF_KEY, WHOLE_KEY
from tests.purging.events import contents, holding_secrets, scans
from tests.survey.builders import START_S, scan_at, write_probe


@pytest.fixture
def merged(event, tmp_path):
    (folder := tmp_path / "far" / "away").mkdir(parents=True)
    return passerby.merge(event, folder / "event.db").out


def purge(*paths, **options):
    return passerby.purge(paths, confirm=True, save=False, **options)


def test_it_is_listed_before_the_question_and_destroyed(event, merged, tmp_path, cli):
    before = contents(tmp_path)
    declined = cli("purge", event, input="n\n")
    assert str(merged) in declined.stdout.partition("To overwrite and delete:")[2]
    assert f"{merged} was not named" in declined.stderr and contents(tmp_path) == before
    assert f"Destroyed 5 files, including {merged}." in cli("purge", event, input="y\n").stdout
    assert (holding_secrets(tmp_path), merge_signposts.read_all()) == (set(), {})


def test_renamed_and_packed_copies_are_known_by_their_content(event, merged, tmp_path):
    shutil.copy(merged, tmp_path / "from the last release")
    merged.with_name("copy.gz").write_bytes(gzip.compress(merged.read_bytes()))
    merged.rename(merged.with_name("final.sqlite"))
    purge(event)
    assert contents(tmp_path) == {}


def test_sealed_cards_vouch_for_it_without_their_key(tmp_path):
    (cards := tmp_path / "cards").mkdir()
    for number in range(2):
        write_probe(cards / f"{number}.db", scans(number), key=HALF_KEY)
    WHOLE_KEY.write(key := tmp_path / "key")
    passerby.merge(cards, tmp_path / "event.db", key=key)
    key.unlink()
    assert [file.kind for file in purge(cards).left] == [Kind.KEPT_MERGED]


def test_it_stays_while_the_key_does(event, merged, cli):
    said = cli("purge", *event.glob("*.db"), "--yes", "--no-save").stdout
    assert f"Pseudonyms remain in {merged}." in said and len(passerby.load(merged).scans) == 60


@pytest.mark.parametrize("other", ["notes", "another event", "a link"])
def test_what_has_taken_its_name_is_not_touched(event, merged, tmp_path, other):
    merged.unlink()
    (elsewhere := tmp_path / "next" / "year").mkdir(parents=True)
    probe = write_probe(elsewhere / "agent-0.db", scans(0), key=WHOLE_KEY)
    if other == "notes":
        merged.write_text("precious")
    elif other == "a link":
        merged.symlink_to(probe)
    else:
        passerby.merge(probe, merged)
    before = merged.read_bytes()
    result = purge(event)
    assert (len(result.destroyed), result.left, merged.read_bytes()) == (4, (), before)


def test_one_with_another_probes_scans_is_named_and_stays(event, merged, cli):
    before = merged.read_bytes()
    result = cli("purge", event / "agent-0.db", "--yes", "--no-save")
    assert f"{merged} was merged under this event's key, but holds data" in result.stderr
    assert f"Pseudonyms remain in {merged}." in result.stdout and merged.read_bytes() == before


def test_an_early_copy_of_a_probe_does_not_take_its_later_scans_along(event, tmp_path):
    early = shutil.copytree(event, tmp_path / "second hub")
    write_probe(event / "agent-0.db", [scan_at(20, [1])])
    merged = passerby.merge(event, tmp_path / "event.db").out
    assert [file.path for file in purge(early).left] == [merged]
    assert len(passerby.load(merged).scans) == 61


def test_it_can_be_kept_and_purged_later(event, merged, cli):
    said = cli("purge", event, "--keep-merged", "--yes", "--no-save").stdout
    assert f"Pseudonyms remain in {merged}." in said and len(passerby.load(merged).scans) == 60
    purge(merged)
    assert merge_signposts.read_all() == {}


def test_one_that_was_moved_out_of_sight_is_named(event, merged, tmp_path):
    merged.parent.rename(tmp_path / "unplugged")
    assert any(f"{merged}, which is no longer there" in w for w in purge(event).warnings)
    assert merge_signposts.read_all() == {}


def test_the_event_that_only_it_keeps_reaches_the_aggregates(event, tmp_path):
    counts = [{"time": to_json(utc(START_S + 400 * n)), "people": 30} for n in (1, 2, 3)]
    merged = passerby.merge(event, tmp_path / "event.db", event={"head_counts": counts}).out
    people = passerby.estimate(merged).peak_people
    saved = passerby.purge(event, confirm=True).aggregates / "with-event" / "estimate.json"
    assert f'"estimate": {to_json(people)["estimate"]}' in saved.read_text()
    assert not merged.exists()


@pytest.mark.parametrize("begun", [b"", BEGUN])
def test_a_second_run_finishes_it_after_the_probes_have_gone(event, merged, tmp_path, begun):
    def failing(path):
        if path != merged:
            return shred(path)
        with path.open("rb+") as file:
            file.write(begun)
        raise OSError(errno.EIO, "Input/output error")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run, "shred", failing)
        with pytest.raises(passerby.InputError, match="same command again"):
            purge(event)
    assert holding_secrets(tmp_path) == {"event.db"}
    assert purge(event).resumed and contents(tmp_path) == {}


def test_merge_says_when_it_can_leave_no_signpost(event, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(event / "event.key"))
    assert "name it when you purge" in " ".join(passerby.merge(event, tmp_path / "e.db").warnings)
