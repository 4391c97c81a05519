import ast
import subprocess
import sys
from pathlib import Path

import symrel

METHODS = {"cutsets", "feeder", "adequacy", "fitting", "flowgraph"}
LAYERS = [{"core"}, {"distributions"}, METHODS, {"io", "plot"}, {"examples"}, {"cli"}]
RANK = {package: rank for rank, layer in enumerate(LAYERS) for package in layer}


def test_imports_point_from_the_command_line_down_to_the_core():
    root, wrong = Path(symrel.__file__).parent, []
    for path in root.glob("*/**/*.py"):
        own = path.relative_to(root).parts[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("symrel."):
                other = node.module.split(".")[1]
                if other != own and RANK[other] >= RANK[own] and (own, other) != ("flowgraph", "fitting"):
                    wrong.append(f"{path.name} imports {node.module}")
    assert wrong == []


def test_every_public_name_exists_and_is_documented():
    assert [name for name in symrel.__all__ if not getattr(symrel, name).__doc__] == []


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "symrel", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "click" in imported and "cutsets" in result.stdout
    assert imported.isdisjoint({"sympy", "numpy", "scipy", "matplotlib", "flint"})
