"""Data flows one way, so imports point the other way and never in a circle."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import passerby
import passerby_agent

ROOT, AGENT = Path(passerby.__file__).parent, Path(passerby_agent.__file__).parent
MAY_IMPORT = {
    "simulation": set(),
    "inputs": set(),
    "survey": {"inputs"},
    "classical": {"inputs", "survey"},
    "size": {"inputs", "survey", "classical", "map"},
    "map": {"inputs", "survey", "size"},  # The papers' joint model is of both.
    "crowd": {"inputs", "survey", "size"},
    "answers": {"inputs", "survey", "classical", "size", "map", "crowd"},
    "planning": {"inputs", "survey", "size", "crowd", "answers"},
    "report": {"inputs", "survey", "classical", "size", "map", "crowd", "answers", "planning"},
}
LAYERS = {*MAY_IMPORT, "purging", "cli"}


@pytest.fixture(scope="module")
def imports():
    """For each module, the package's modules that it imports, lazily or not."""
    files = {
        ".".join(path.relative_to(ROOT.parent).with_suffix("").parts): path
        for path in ROOT.rglob("[!_]*.py")
    }
    return {
        module: {
            name
            for node in ast.walk(ast.parse(path.read_text("utf-8")))
            if isinstance(node, ast.ImportFrom)
            for name in (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
            if name in files
        }
        for module, path in files.items()
    }


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_what_comes_before_it(imports, layer):
    used = {
        name.split(".")[1]
        for module, names in imports.items()
        if module.split(".")[1] == layer
        for name in names
    }
    assert (used & LAYERS) - {layer} <= MAY_IMPORT[layer]


def test_no_import_goes_in_a_circle(imports):
    assert set(TopologicalSorter(imports).static_order()) == set(imports)


def test_every_class_has_a_name_of_its_own():
    sources = (path for root in (ROOT, AGENT) for path in root.rglob("*.py"))
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in sources)
    names = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert [name for name, classes in names.items() if classes > 1] == []
