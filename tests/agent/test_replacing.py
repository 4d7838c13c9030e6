import pytest

from passerby_agent.replacing import replacing


def test_a_file_is_replaced_only_by_a_block_that_ends_well(tmp_path):
    (path := tmp_path / "state").write_text("old")
    with pytest.raises(OSError, match="full"), replacing(path) as scratch:
        scratch.write_text("ha")
        raise OSError("full")
    with replacing(path) as scratch:
        scratch.write_text("called off")
        scratch.unlink()
    assert ([*tmp_path.iterdir()], path.read_text()) == ([path], "old")
    with replacing(path) as scratch:
        scratch.write_text("new")
    assert ([*tmp_path.iterdir()], path.read_text()) == ([path], "new")
