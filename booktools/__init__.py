"""The book's own tooling. It is not installed, and ``ifp_lib`` never imports it."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "tests" / "data"
