"""No modules import each other in a circle. Imports for typing, and those inside functions, count."""

import graphlib

import grimp
import pytest


def circle_in(package):
    graph = grimp.build_graph(package, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        return " -> ".join(reversed(error.args[1]))
    return None


def test_the_package_has_no_circle():
    assert circle_in("whisperer_sim") is None


@pytest.mark.parametrize("hidden", ["if TYPE_CHECKING:", "def late():"])
def test_a_hidden_circle_is_found(tmp_path, monkeypatch, hidden):
    (tmp_path / "looped").mkdir()
    (tmp_path / "looped/__init__.py").write_text("from looped.child import name\n")
    (tmp_path / "looped/child.py").write_text(f"{hidden}\n    import looped\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert "looped.child" in circle_in("looped")
