"""The library, installed away from the checkout as a user would install it."""

import os
import shutil
import subprocess
import sys

import pytest

from booktools import ROOT

USE = """
import importlib.util, pathlib, ifp_lib
assert "site-packages" in ifp_lib.__file__
assert pathlib.Path(ifp_lib.__file__).with_name("py.typed").exists()
for tool in ("jupyter_book", "sphinx", "nbval", "booktools"):
    assert importlib.util.find_spec(tool) is None, tool
cp = ifp_lib.ConsumerProblem()
print(f"{ifp_lib.compute_asset_series(cp, c=ifp_lib.solve(cp).c, seed=0).mean():.2f}")
"""


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout.strip()


def interpreter(version):
    environment = os.environ | {"PYENV_VERSION": version}  # in case the name is one of pyenv's
    ask = [f"python{version}", "-c", "import ensurepip, sys; print(sys.executable)"]
    if shutil.which(ask[0]):
        found = subprocess.run(ask, env=environment, capture_output=True, encoding="utf-8")
        if found.returncode == 0:
            return found.stdout.strip()
    pytest.skip(f"Python {version} is not on this machine.")


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """What to give pip: a wheel, and the URL of a git repository."""
    project = tmp_path_factory.mktemp("project")
    shutil.copytree(ROOT / "ifp_lib", project / "ifp_lib")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, project)
    git = "git", "-C", project, "-c", "user.name=test", "-c", "user.email=test@example.org"
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Add the library"]):
        run(*git, *step)
    run(sys.executable, "-m", "build", project)
    return {"wheel": next(project.glob("dist/*.whl")), "git": f"git+{project.as_uri()}"}


@pytest.mark.parametrize("version", ["3.11", "3.13"])
def test_installed_library(version, sources, tmp_path):
    run(interpreter(version), "-m", "venv", tmp_path / "env")
    python = tmp_path / "env/bin/python"
    for source in sources.values():
        run(python, "-m", "pip", "uninstall", "--yes", "ifp-lib")
        run(python, "-m", "pip", "install", "--no-compile", source)
        # Permissions do not bind root. A file where a folder is wanted stops anyone writing.
        (library,) = tmp_path.glob("env/lib/*/site-packages/ifp_lib")
        (library / "__pycache__").touch()
        nowhere = {"HOME": str(library / "__pycache__")}
        assert (
            run(python, "-W", "error::UserWarning", "-c", USE, cwd=tmp_path, env=nowhere) == "0.15"
        )
        (library / "__pycache__").unlink()
