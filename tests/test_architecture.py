"""The rules of docs/architecture.md that import-linter cannot state."""

import ast
from pathlib import Path

import networkx as nx

from mrmp.model import CONTROL_PERIOD
from mrmp.model.dynamics import BUILT_IN
from mrmp.world.kernels.motion import TICK

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for package in ("benchmarks", "hardware", "mrmp", "stgcs", "stl")
    for path in (ROOT / package).rglob("*.py")
}


def nodes(kind):
    return [
        (name, node) for name, tree in MODULES.items() for node in ast.walk(tree) if isinstance(node, kind)
    ]


def imports():
    """Each pair of a module and one of ours that it imports, even for type checking or inside a function."""
    for name, node in nodes(ast.ImportFrom):
        for alias in node.names:
            if (module := f"{node.module}.{alias.name}") in MODULES or (module := node.module) in MODULES:
                yield name, module
    yield from (
        (name, one.name) for name, node in nodes(ast.Import) for one in node.names if one.name in MODULES
    )


def test_no_modules_import_each_other():
    graph = nx.DiGraph(list(imports()))
    assert len(graph) > 300
    assert not [cycle for cycle in nx.strongly_connected_components(graph) if len(cycle) > 1]


def test_kernels_live_where_the_cache_sees_their_changes():
    compiled = {name for name, module in imports() if module.endswith("kernels.jit")}
    assert len(compiled) > 40
    assert not [name for name in compiled if "kernels" not in name.split(".")]
    imported = {module for name, module in imports() if name in compiled and not name.startswith("stl")}
    assert not [module for module in imported if "kernels" not in module.split(".")]


def test_the_kernels_copy_of_the_control_period_is_the_models():
    assert TICK == CONTROL_PERIOD


def test_only_the_model_compares_the_names_of_motion_models():
    asking = {
        name
        for name, comparison in nodes(ast.Compare)
        if any(isinstance(node, ast.Constant) and node.value in BUILT_IN for node in ast.walk(comparison))
    }
    assert not {name for name in asking if not name.startswith("mrmp.model")}


def test_nothing_assigns_to_a_context():
    stored = [(name, node) for name, node in nodes(ast.Attribute) if isinstance(node.ctx, ast.Store)]
    assert not [name for name, node in stored if ast.unparse(node.value).endswith(("context", "context.log"))]


def test_no_two_classes_share_a_name():
    homes = {}
    for module, tree in MODULES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes.setdefault(node.name, []).append(module)
    assert [name for name, modules in homes.items() if len(modules) > 1] == ["Query"]  # both are public
