"""The book's public address on GitHub, if it has one."""

import os
import re
import subprocess
from pathlib import Path
from typing import NamedTuple

import yaml

GITHUB = re.compile(
    r"(?:(?:https?|ssh|git)://)?(?:[^@/]+@)?github\.com[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?"
)


class Address(NamedTuple):
    slug: str  # OWNER/NAME
    branch: str

    @property
    def url(self) -> str:
        return f"https://github.com/{self.slug}"

    def binder(self, path: str) -> str:
        return f"https://mybinder.org/v2/gh/{self.slug}/{self.branch}?urlpath=lab/tree/{path}"

    def colab(self, path: str) -> str:
        return f"https://colab.research.google.com/github/{self.slug}/blob/{self.branch}/{path}"


def configured_address(root: Path) -> Address | None:
    """Return the address in _config.yml."""
    url, branch = _setting(root)
    if not url:
        return None
    if not (match := GITHUB.fullmatch(url)):
        raise ValueError(
            f"repository.url = {url!r} in _config.yml is not a GitHub repository, which Colab "
            "needs. Write https://github.com/OWNER/NAME, or leave it empty."
        )
    return Address(match[1], branch)


def find_address(root: Path) -> Address | None:
    """Return the address in _config.yml, else GitHub Actions', else that of ``origin``."""
    if address := configured_address(root):
        return address
    if slug := os.environ.get("GITHUB_REPOSITORY"):
        url = f"{os.environ.get('GITHUB_SERVER_URL', 'https://github.com')}/{slug}"
    else:
        url = _origin(root)
    match = GITHUB.fullmatch(url)
    return Address(match[1], _setting(root)[1]) if match else None


def _setting(root: Path) -> tuple[str, str]:
    repository = yaml.safe_load((root / "_config.yml").read_text("utf-8"))["repository"]
    return repository["url"], repository["branch"]


def _origin(root: Path) -> str:
    if not (root / ".git").exists():  # else git would answer for an enclosing repository
        return ""
    command = ["git", "config", "--get", "remote.origin.url"]
    try:
        return subprocess.run(command, cwd=root, capture_output=True, text=True).stdout.strip()
    except FileNotFoundError:
        return ""
