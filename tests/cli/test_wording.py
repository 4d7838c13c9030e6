"""What the commands say to a person, where JSON says nothing of it."""

import pytest

from passerby.cli.main import COMMANDS


def lines(result):
    return [" ".join(line.split()) for line in result.stdout.splitlines()]


def test_without_a_size_the_number_seen_says_what_it_counts(cli, tmp_path):
    (tmp_path / "summary.csv").write_text("n,m,R,r,z\n50,0,50,20,\n60,15,60,25,5\n55,30,55,,\n")
    result = cli("estimate", tmp_path / "summary.csv")
    assert lines(result)[0] == "Grade: DOUBTFUL. These data cannot say how many came."
    assert "Individuals seen 120" in lines(result) and "evices" not in result.stdout


def test_no_summary_in_the_help_is_cut_short(cli):
    listed = lines(cli("--help", terminal_width=78))[-len(COMMANDS) :]
    assert [line.split()[0] for line in listed] == list(COMMANDS)
    assert not [line for line in listed if line.endswith("...")]


@pytest.mark.parametrize("name", ["estimate", "compare", "density", "report", "purge"])
def test_help_lists_a_commands_own_options_first(cli, name):
    text = cli(name, "--help").stdout
    assert text.index("  --json") < text.index("  --encoding")


def test_a_map_gives_its_window_in_the_events_time_zone(cli, tmp_path):
    cli("simulate", "--out", tmp_path, "--size", 50, "--hours", 2, "--area", 10_000)
    result = cli("density", tmp_path, "--event", tmp_path / "event.toml", "--start", "16:00")
    assert "from 2026-07-21 16:0" in result.stdout and "CEST" in result.stdout
