"""Imports run one way, and a plain import loads nothing optional."""

import ast
import subprocess
import sys
from pathlib import Path

import supnorm

LAYERS = [
    {"_types", "_extras", "_memory"},
    {"_hashing", "_linalg"},
    {"_model"},
    {"_step", "_files", "_plots", "problems"},
    {"_minimax", "_quadratic", "_approximation", "plot"},
    {"_fitting", "_smooth", "_matlab", "_filters"},
    {"_blocks", "_estimators", "_media", "matlab", "filters"},
    {"blocks", "estimators", "media", "__init__"},
    {"_cli"},
    {"__main__"},
]
HEIGHTS = {name: height for height, layer in enumerate(LAYERS) for name in layer}
ROOT = Path(supnorm.__file__).parent


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        modules = [getattr(node, "module", None) or ""]
        if isinstance(node, ast.Import):
            modules = [alias.name for alias in node.names]
        for package, *rest in (module.split(".") for module in modules):
            if package == "supnorm":
                yield rest[0] if rest else "__init__"


def test_each_part_imports_only_from_lower_layers():
    upwards = [
        (path.name, other)
        for path in ROOT.rglob("*.py")
        for part in [path.relative_to(ROOT).parts[0].removesuffix(".py")]
        for other in imported_parts(path)
        if other != part and HEIGHTS[other] >= HEIGHTS[part]
    ]
    assert upwards == []


def test_importing_loads_no_optional_package():
    """Beyond what SciPy loads by itself, which can include scikit-sparse."""
    script = (
        "import sys, scipy.optimize; before = set(sys.modules)\n"
        "import supnorm._cli, supnorm.blocks, supnorm.plot; print(*set(sys.modules) - before)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    late = {"dask", "finufft", "highspy", "matplotlib", "openpyxl", "piqp", "sksparse"}
    late |= {"jax", "sklearn"}
    assert late.isdisjoint(loaded)
