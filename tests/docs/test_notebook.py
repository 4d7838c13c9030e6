import pytest

from tests.docs.manual import ROOT


def test_the_notebook_runs_from_a_simulated_day_to_a_figure(tmp_path, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    # Jupyter's own files stay out of the user's home, and so their kernels stay out of this test.
    for name in ("JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / "jupyter"))
    notebook = nbformat.read(ROOT / "docs/examples/a-day-in-a-notebook.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if "Warning" in output.get("text", "")]
    assert "attendance" in outputs[0].data["text/html"]
    assert "image/png" in outputs[-1].data
    assert (tmp_path / "day.png").read_bytes().startswith(b"\x89PNG")
