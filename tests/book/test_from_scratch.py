"""The solver that the reader writes is whole, short, and independent of the library."""

import jupytext
import pytest

from booktools import ROOT
from ifp_lib import aiyagari_equilibrium, income_process

IMPORTS = "import numpy as np\nfrom scipy.optimize import brentq\nfrom scipy.stats import norm"


def test_solver_runs_alone_and_finds_the_rate():
    page = (ROOT / "lectures/from_scratch.md").read_text("utf-8")
    cells = jupytext.reads(page, "md:myst").cells
    solver = [cell.source for cell in cells if "solver" in cell.metadata.get("tags", [])]
    code, names = "\n".join([IMPORTS, *solver]), {}
    exec(code, names)
    economy = aiyagari_equilibrium(*income_process(0.9, 0.4, 7, "tauchen"), gamma=3)
    assert names["r_star"] == pytest.approx(economy.r, abs=1e-4)
    assert code.count("import ") == 3 and len([line for line in code.splitlines() if line]) <= 80
