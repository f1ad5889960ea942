"""Checkouts that lack part of a model: empty submodules, links left as text, and Git LFS pointers."""

import hashlib
import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import h2dsl
from h2dsl.reports.hashing import fingerprint

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")

OWN = "leak own { life = 2 year; through = 1 % }\n"
SHARED = "leak shared { life = 4 year; through = 1 % }\n"
LISTED = 'leak Valve(life) { through = 1 % }\nparts = inventory("{}")\n'
ROWS = "tag,type,life\nV1,Valve,4 year\n"
INCOMPLETE = "incomplete-checkout"


def git(*arguments):
    settings = ("user.name=A", "user.email=a@example.org", "commit.gpgsign=false", "protocol.file.allow=always")
    subprocess.run(
        ["git", *(word for one in settings for word in ("-c", one)), *arguments], check=True, capture_output=True
    )


def commit(folder="."):
    git("-C", folder, "init")
    git("-C", folder, "add", "-A")
    git("-C", folder, "commit", "-m", "Edit")


def warnings(path):
    return [found.code for found in h2dsl.load(path).warnings]


def refusal(path):
    with pytest.raises(h2dsl.ModelError) as raised:
        h2dsl.load(path)
    (found,) = raised.value.diagnostics
    assert (found.code, found.severity) == (INCOMPLETE, "error")
    return found.message


def changes(result):
    assert result.exit_code == 0, result.output
    return [(leak["name"], leak["change"]) for leak in json.loads(result.stdout)["leaks"]]


def pointer(data):
    return (
        f"version https://git-lfs.github.com/spec/v1\noid sha256:{hashlib.sha256(data).hexdigest()}\nsize {len(data)}\n"
    )


@pytest.fixture
def cloned(write, tmp_path):
    """`origin` has a submodule in its project, and `clone` has not fetched it."""
    write("vendor/a.hleak", SHARED)
    write("vendor/parts.csv", ROWS)
    commit("vendor")
    write("origin/site/h2dsl.toml", "")
    write("origin/site/own.hleak", OWN)
    git("-C", "origin", "init")
    git("-C", "origin", "submodule", "add", str(tmp_path / "vendor"), "site/vendor é")
    commit("origin")
    git("clone", "origin", "clone")


@pytest.mark.parametrize("state", ["as cloned", "no .git", "folder gone", "index 2", "index 4", "split index"])
def test_an_empty_submodule_warns_without_git(cloned, monkeypatch, state):
    if state == "no .git":
        Path("clone/.git").rename("elsewhere")
    elif state == "folder gone":
        Path("clone/site/vendor é").rmdir()
    elif "index" in state:
        Path("clone/.gitmodules").unlink()
        git("-C", "clone", "update-index", "--split-index" if "split" in state else f"--index-version={state[-1]}")
    monkeypatch.setenv("PATH", "")
    assert (warnings("origin/site"), warnings("clone/site")) == ([], [INCOMPLETE])
    assert warnings("clone/site/own.hleak") == []
    assert "is not checked out" in h2dsl.report(h2dsl.load("clone/site"), samples=10)


def test_what_names_an_empty_submodule_is_refused(cloned, write):
    assert "vendor é` is not checked out" in refusal("clone/site/vendor é")
    assert "not checked out" in refusal("clone/site/vendor é/a.hleak")
    assert "not checked out" in refusal(write("clone/site/own.hleak", LISTED.replace("{}", "vendor é/parts.csv")))
    assert "not checked out" in refusal(write("clone/site/own.hleak", "use `vendor é`.a"))


def test_a_link_into_an_empty_submodule_warns(cloned, write):
    write("clone/other/own.hleak", OWN)
    Path("clone/other/parts").symlink_to("../site/vendor é/parts")
    assert warnings("clone/other") == [INCOMPLETE]


def test_the_library_does_not_stand_in_for_an_empty_submodule(write):
    write(".gitmodules", '[submodule "c"]\r\n\tpath = components\r\n')
    Path("components").mkdir()
    assert warnings(write("m.hleak", "use components\n" + OWN)) == [INCOMPLETE]


def test_a_gate_does_not_pass_on_part_of_a_model(cloned, run):
    os.chdir("clone/site")
    result = run("diff", "HEAD", "--format", "md", "--fail-on-increase", "10%")
    assert result.exit_code == 1
    assert all(
        "`HEAD:vendor é` is not checked out" in " ".join(text.replace("\\", "").split())
        for text in (result.stdout, result.stderr)
    )
    assert run("diff", "HEAD").exit_code == 0


def test_a_submodule_that_was_removed_is_read_from_the_store(cloned, run):
    os.chdir("origin/site")
    git("rm", "vendor é")
    result = run("diff", "HEAD", "--format", "json")
    assert (changes(result), json.loads(result.stdout)["warnings"]) == ([("shared", "removed")], [])


@pytest.fixture
def unlinked(write):
    """Clones a project with one link, as git does where it cannot make links."""

    def clone(link, target, text=OWN):
        write("origin/site/h2dsl.toml", "")
        write("origin/site/own.hleak", text)
        write("origin/site/inner/more.hleak", "x = 1")
        write("origin/common/a.hleak", SHARED)
        write("origin/common/parts.csv", ROWS)
        write("origin/docs/notes.md", "Notes")
        Path("origin/chain").symlink_to("common")
        Path("origin/site", link).symlink_to(target)
        commit("origin")
        git("clone", "-c", "core.symlinks=false", "origin", "clone")
        return "clone/site"

    return clone


@pytest.mark.parametrize(
    ("link", "target", "expected"),
    [
        ("lib", "../common", [INCOMPLETE]),
        ("lib-1.2", "../chain", [INCOMPLETE]),
        ("docs", "../docs", []),
        ("notes.md", "../docs/notes.md", []),
        ("again", "inner", []),
    ],
)
def test_a_link_to_a_folder_warns_if_it_hides_model_files(unlinked, link, target, expected):
    assert (warnings(unlinked(link, target)), warnings("origin/site")) == (expected, [])


@pytest.mark.parametrize(
    ("link", "target", "text"),
    [
        ("a.hleak", "../common/a.hleak", OWN),
        ("lib", "../common", "use lib.a"),
        ("parts.csv", "../common/parts.csv", LISTED.replace("{}", "parts.csv")),
    ],
)
def test_a_link_that_the_model_reads_is_refused(unlinked, link, target, text):
    assert f"is a link to `{target}`" in refusal(unlinked(link, target, text))


def test_a_revision_follows_the_link_that_the_working_tree_lacks(unlinked, run):
    os.chdir(unlinked("lib", "../common"))
    assert changes(run("diff", "HEAD", "--format", "json")) == [("shared", "removed")]
    assert run("diff", "HEAD", "--fail-on-increase", "10%").exit_code == 1


def test_a_link_that_was_committed_as_text(write, run):
    write("site/own.hleak", OWN)
    write("site/lib-1.2", "../common")
    write("common/a.hleak", SHARED)
    commit()
    Path("site/lib-1.2").unlink()
    assert "`HEAD:site/lib-1.2` is a link" in run("diff", "HEAD", "-m", "site").stderr


@pytest.mark.parametrize("name", ["a.hleak", "a.xml", "a.csv", "a.xlsx"])
def test_an_lfs_pointer_is_named(write, name):
    path = write(name, pointer(b"content"))
    model = write("m.hleak", LISTED.replace("{}", name)) if path.suffix in (".csv", ".xlsx") else path
    assert refusal(model).startswith(f"`{name}` is a Git LFS pointer")


def test_a_revision_gets_its_lfs_files_from_the_disk(write, run):
    write("m.hleak", LISTED.replace("{}", "parts.csv"))
    write("parts.csv", pointer(ROWS.encode()))
    commit()
    write("parts.csv", ROWS)
    assert changes(run("diff", "HEAD", "--format", "json")) == []
    write("parts.csv", ROWS.replace("4", "2"))
    assert "`HEAD:parts.csv` is a Git LFS pointer" in run("diff", "HEAD").stderr
    name = hashlib.sha256(ROWS.encode()).hexdigest()
    write(f".git/lfs/objects/{name[:2]}/{name[2:4]}/{name}", ROWS)
    assert changes(run("diff", "HEAD", "--format", "json")) == [("parts.V1", "changed")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_line_endings_change_no_hash(write, encoding):
    event = '<define-basic-event name="{}">\n<float value="0.1"/>\n</define-basic-event>'
    event = f"<opsa-mef>\n<model-data>\n{event}\n</model-data>\n</opsa-mef>\n"
    files = {
        "m.hleak": LISTED.replace("{}", "p.csv"),
        "p.csv": ROWS,
        "a.xml": event.format("a"),
        "b.xml": event.format("b"),
    }

    def hashes(ending):
        paths = [write(name, text.replace("\n", ending).encode(encoding)) for name, text in files.items()]
        return fingerprint(h2dsl.load(paths[0], *paths[2:]), None)

    assert len(hashes("\n").files) == 4
    assert hashes("\n") == hashes("\r\n")


@pytest.mark.parametrize("index", ["--sparse-index", "--no-sparse-index"])
def test_a_sparse_checkout(write, index):
    write("site/a/own.hleak", OWN)
    write("site/b/shared.hleak", SHARED)
    write("other/more.hleak", SHARED)
    commit()
    git("sparse-checkout", "set", index, "site")
    assert warnings("site") == []
    git("sparse-checkout", "set", index, "site/a")
    assert warnings("site") == [INCOMPLETE]


def test_a_project_inside_another(write):
    write("site/skid/h2dsl.toml", "format = 1")
    write("site/skid/parts.hleak", SHARED)
    write("site/own.hleak", OWN)
    assert warnings("site") == ["no-effect"]
    write("site/own.hleak", "use skid.parts\n" + OWN)
    assert warnings("site") == []
    write("site/skid/more.hleak", OWN)
    assert warnings("site") == ["no-effect"]


def test_a_submodule_that_a_pull_left_behind(write, tmp_path):
    write("common/shared.hleak", SHARED)
    write("site/own.hleak", OWN)
    commit("common")
    commit("site")
    git("-C", "site", "submodule", "add", str(tmp_path / "common"), "sub")
    write("site/sub/shared.hleak", SHARED.replace("4", "3"))
    commit("site/sub")
    commit("site")
    assert warnings("site") == []
    git("-C", "site/sub", "checkout", "HEAD~1")
    assert warnings("site") == ["other-commit"]
