import json
import subprocess

import pytest

from booktools.address import configured_address, find_address


@pytest.fixture
def find(tmp_path, monkeypatch):
    def git(*arguments):
        subprocess.run(["git", "-C", tmp_path, *arguments], check=True)

    def find(setting="", actions="", origin="", branch="", actions_branch="", origin_branch=""):
        config = f"repository: {{url: '{setting}', branch: '{branch}'}}"
        (tmp_path / "_config.yml").write_text(config, "utf-8")
        event = {"repository": {"default_branch": actions_branch}} if actions_branch else {}
        (tmp_path / "event.json").write_text(json.dumps(event), "utf-8")
        monkeypatch.setenv("GITHUB_EVENT_PATH", str(tmp_path / "event.json"))
        monkeypatch.setenv("GITHUB_REPOSITORY", actions)
        monkeypatch.delenv("GITHUB_SERVER_URL", raising=False)
        git("init", "-q")
        git("config", "remote.origin.url", origin)
        if origin_branch:
            git("symbolic-ref", "refs/remotes/origin/HEAD", f"refs/remotes/origin/{origin_branch}")
        return find_address(tmp_path)

    return find


@pytest.fixture
def address(find):
    return lambda **sources: (found := find(**sources)) and found.url


@pytest.mark.parametrize(
    ("branches", "expected"),
    [
        (dict(branch="chosen", actions_branch="trunk", origin_branch="master"), "chosen"),
        (dict(actions_branch="trunk", origin_branch="master"), "trunk"),
        (dict(origin_branch="release/one"), "release/one"),
        ({}, "HEAD"),
    ],
)
@pytest.mark.parametrize("setting", ["", "https://github.com/a/a"])
def test_default_branch(find, setting, branches, expected):
    assert find(setting, "a/a", "git@github.com:a/a.git", **branches) == ("a/a", expected)


def test_branch_of_a_fork_is_not_borrowed(find):
    assert find("https://github.com/a/a", "fork/a", actions_branch="trunk") == ("a/a", "HEAD")


def test_committed_notebooks_do_not_depend_on_the_clone(find, tmp_path):
    find("https://github.com/a/a", origin="https://github.com/a/a", origin_branch="master")
    assert configured_address(tmp_path) == ("a/a", "HEAD")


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
