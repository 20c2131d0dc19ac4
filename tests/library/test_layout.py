"""The library's imports run one way, and its stored machine code is never stale."""

import ast
import importlib.util
import os
import shutil
import subprocess
import sys

import pytest

from booktools import ROOT

FLOORS = [
    "_checks",
    "_records",
    "_numerics",
    "_utility",
    "growth",
    "savings",
    "population",
    "equilibrium",
    "dynamics",
]
MODULES = sorted(set(ROOT.glob("ifp_lib/**/*.py")) - {ROOT / "ifp_lib/__init__.py"})


@pytest.mark.parametrize("path", MODULES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_imports_run_downward(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            name = "." * node.level + (node.module or node.names[0].name)
            floor = importlib.util.resolve_name(name, ".".join(parts[:-1])).split(".")[1]
            assert FLOORS.index(floor) <= FLOORS.index(parts[1])
            assert floor != "growth" or parts[1] == "growth"


def test_editing_the_compiler_settings_renews_the_machine_code(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "ifp_lib", tmp_path / "ifp_lib", ignore=ignore)
    script = (
        "import numpy as np; from ifp_lib._numerics.brackets import locate;"
        "locate(np.zeros(2), np.zeros((1, 1)))"  # divides zero by zero
    )

    def errors():
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": ""}
        command = [sys.executable, "-c", script]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True).stderr

    assert not errors() and list(tmp_path.rglob("*.nbc"))
    settings = tmp_path / "ifp_lib/_numerics/compilation.py"
    text = settings.read_text("utf-8").replace('error_model="numpy"', 'error_model="python"')
    settings.write_text(text, "utf-8")
    assert b"ZeroDivisionError" in errors()
