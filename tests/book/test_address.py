import subprocess

import pytest

from booktools.address import find_address


@pytest.fixture
def address(tmp_path, monkeypatch):
    def find(setting="", actions="", origin=""):
        (tmp_path / "_config.yml").write_text(f"repository: {{url: '{setting}', branch: main}}")
        monkeypatch.setenv("GITHUB_REPOSITORY", actions)
        monkeypatch.delenv("GITHUB_SERVER_URL", raising=False)
        subprocess.run(["git", "init", "-q", tmp_path], check=True)
        subprocess.run(["git", "-C", tmp_path, "config", "remote.origin.url", origin], check=True)
        found = find_address(tmp_path)
        return found and found.url

    return find


def test_setting_then_actions_then_origin(address):
    sources = dict(setting="https://github.com/a/a", actions="b/b", origin="git@github.com:c/c.git")
    for expected in "abc":
        assert address(**sources) == f"https://github.com/{expected}/{expected}"
        del sources[next(iter(sources))]
    assert address() is None


@pytest.mark.parametrize(
    "origin",
    [
        "https://github.com/owner/my.book",
        "https://user:secret@github.com/owner/my.book.git",
        "ssh://git@github.com/owner/my.book.git/",
    ],
)
def test_forms_of_origin(address, origin):
    assert address(origin=origin) == "https://github.com/owner/my.book"


@pytest.mark.parametrize("origin", ["../book", "https://notgithub.com/owner/name"])
def test_other_origins_give_no_address(address, origin):
    assert address(origin=origin) is None


def test_bad_setting_is_refused(address):
    with pytest.raises(ValueError, match="repository.url = 'example.org' .* not a GitHub"):
        address(setting="example.org")
