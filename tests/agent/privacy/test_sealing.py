"""The two halves of the key, and what each can do."""

import subprocess
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

import passerby_agent
from passerby_agent.config.toml_files import SettingsError
from passerby_agent.privacy import debian_hpke
from passerby_agent.privacy.addresses import Radio
from passerby_agent.privacy.keys import EventKey, KeyFileError, read_opening_key
from passerby_agent.privacy.opt_out import OptOutList, for_card
from passerby_agent.privacy.sealing import BrokenSealError, Purpose, seal, unseal
from passerby_agent.scanning.ear import Ear
from tests.agent.packets import address
from tests.agent.probes import HALF_KEY, KEY, WHOLE_KEY, write_config


def test_only_the_whole_key_opens_and_only_for_the_same_purpose():
    sealed = seal(HALF_KEY, Purpose.SCAN, b"heard")
    assert unseal(WHOLE_KEY, Purpose.SCAN, sealed) == b"heard"
    assert sealed != seal(HALF_KEY, Purpose.SCAN, b"heard")
    # Nor does anything on a card open it when it is passed off as the organiser's secret.
    posing = [EventKey(HALF_KEY.secret, HALF_KEY.public, part) for part in vars(HALF_KEY).values()]
    for key in (HALF_KEY, KEY, EventKey.for_event(), *posing):
        with pytest.raises(BrokenSealError):
            unseal(key, Purpose.SCAN, sealed)
    with pytest.raises(BrokenSealError):
        unseal(WHOLE_KEY, Purpose.REPORT, sealed)
    for broken in (b"", sealed[:31], sealed[:-1], bytes(len(sealed)), sealed[::-1]):
        with pytest.raises(BrokenSealError):
            unseal(WHOLE_KEY, Purpose.SCAN, broken)


@pytest.mark.parametrize("size", [0, 1, 250_000])
def test_hpke_for_debian_agrees_with_the_librarys_own(size):
    hpke = pytest.importorskip("cryptography.hazmat.primitives.hpke")
    suite = hpke.Suite(hpke.KEM.X25519, hpke.KDF.HKDF_SHA256, hpke.AEAD.CHACHA20_POLY1305)
    private, content = X25519PrivateKey.generate(), b"x" * size
    for sender, receiver in ((debian_hpke, suite), (suite, debian_hpke)):
        sealed = sender.encrypt(content, private.public_key(), b"info")
        assert receiver.decrypt(sealed, private, b"info") == content


def test_what_debians_own_python_seals_opens_here():
    python = "/usr/bin/python3"
    has_it = [python, "-c", "import cryptography, tomllib"]
    if not Path(python).exists() or subprocess.run(has_it, capture_output=True).returncode:
        pytest.skip("Debian's python3-cryptography is not installed")
    script = (
        "from passerby_agent.privacy.sealing import *;"
        f"print(seal(EventKey(b'', {HALF_KEY.public!r}), Purpose.SCAN, b'heard').hex())"
    )
    folder = Path(passerby_agent.__file__).parents[1]
    sealed = subprocess.check_output([python, "-B", "-c", script], cwd=folder, text=True)
    assert unseal(WHOLE_KEY, Purpose.SCAN, bytes.fromhex(sealed)) == b"heard"


def test_keygen_warns_and_the_probes_half_holds_nothing_that_opens(agent, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = agent("keygen").stdout
    assert "you lose the day" in made and "this file opened it" in made
    assert "you lose the day" in agent("keygen", "--out", "other.key", "--json").stderr
    assert agent("probe-key").exit_code == 0
    whole, half = read_opening_key(Path("event.key")), EventKey.read(Path("probe.key"))
    assert (whole.seals, half.seals, half.opens) == (False, True, False)
    assert half == whole.for_probe() and half.fingerprint == whole.fingerprint
    text = Path("probe.key").read_text()
    assert whole.seed.hex() not in text and whole.private.hex() not in text
    assert Path("probe.key").stat().st_mode & 0o077 == 0
    assert agent("probe-key", "--out", "event.key").exit_code == 1
    assert EventKey.read(Path("event.key")) == whole


def test_keygen_finds_out_a_disk_that_keeps_something_else(agent, tmp_path, monkeypatch):
    monkeypatch.setattr(EventKey, "write", lambda _, path: path.write_text(WHOLE_KEY.text()))
    result = agent("keygen", "--out", tmp_path / "event.key")
    assert result.exit_code == 1 and "does not open a sealed scan" in result.stderr


@pytest.mark.parametrize(("key", "cause"), [(KEY, "earlier release"), (HALF_KEY, "opens nothing")])
def test_a_key_that_opens_nothing_is_named_for_what_it_is(tmp_path, key, cause):
    key.write(tmp_path / "event.key")
    with pytest.raises(KeyFileError, match=cause):
        read_opening_key(tmp_path / "event.key")


@pytest.mark.parametrize("key", [WHOLE_KEY, HALF_KEY])
def test_a_key_survives_an_editor_but_no_wrong_digit(tmp_path, key):
    path, text = tmp_path / "event.key", key.text()
    path.write_text(f"{text[:-40]}\n {text[-40:].upper()}", "utf-16", newline="\r\n")
    assert EventKey.read(path) == key
    for at in range(text.rindex(":") + 1, len(text) - 1):
        for wrong in (text[:at], text[:at] + "01"[text[at] == "0"] + text[at + 1 :]):
            path.write_text(wrong)
            with pytest.raises(KeyFileError, match="damaged or cut short"):
                EventKey.read(path)


@pytest.mark.parametrize(("key", "verdict"), [(HALF_KEY, "ok"), (WHOLE_KEY, "warn")])
def test_doctor_says_whether_the_scans_are_sealed(tmp_path, key, verdict):
    from passerby_agent.config.settings import load_config
    from passerby_agent.doctor.storage import check_key

    key.write(tmp_path / "event.key")
    check = check_key(load_config(write_config(tmp_path)))
    assert (check.verdict, "not sealed" in check.detail) == (verdict, key.opens)


def test_marks_drop_the_listed_addresses_without_holding_them(tmp_path):
    listed, card = tmp_path / "opt-out.txt", tmp_path / "card.txt"
    listed.write_text(f"{address(1).hex(':')}  # Maria\n{address(2).hex()}\n")
    card.write_text(text := for_card(listed, WHOLE_KEY))
    assert [len(line.split()[-1]) for line in text.splitlines()] == [6, 6]
    assert "Maria" not in text and address(1).hex() not in text.replace(":", "")
    assert for_card(card, HALF_KEY) == text
    card.write_text(f"{text}{address(3).hex()}\n")
    ear = Ear(Radio.BLE, OptOutList(card, HALF_KEY).addresses())
    for number in range(5):
        ear.hear(address(number), -60, False)
    kept = [HALF_KEY.pseudonym(Radio.BLE, address(number)) for number in (0, 4)]
    assert [sighting.pseudonym for sighting in ear.sightings(HALF_KEY)] == kept


def test_marks_of_another_event_and_slips_are_refused(tmp_path):
    listed = tmp_path / "opt-out.txt"
    listed.write_text(address(1).hex())
    listed.write_text(for_card(listed, KEY) + "00:11:22\n")
    problem = "line 1: made for another event key; line 2: not an address"
    assert OptOutList(listed, HALF_KEY).condition.problem.endswith(problem)
    with pytest.raises(SettingsError, match=problem):
        for_card(listed, HALF_KEY)
