"""The examples in the README and on the library's page run."""

import re
import subprocess
import sys

import pytest

import ifp_lib
from booktools import ROOT


@pytest.mark.parametrize("page", ["README.md", "lectures/api.md"])
def test_example_runs(page, tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    (tmp_path / "example.py").write_text(example, "utf-8")
    command = [sys.executable, "example.py"]
    printed = subprocess.run(
        command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=True
    )
    assert "0.4742" in printed.stdout


def test_every_public_name_is_documented(site):
    page = (site / "lectures/api.html").read_text("utf-8")
    for module in (ifp_lib, ifp_lib.growth):
        for name in set(module.__all__) - {"growth"}:
            assert f'id="{module.__name__}.{name}"' in page
