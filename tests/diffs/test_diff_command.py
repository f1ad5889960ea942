"""`h2dsl diff` on git revisions, paths and variants, and the CI job of `init`."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")

MODEL = """use lib.parts
solicitation filling { rate = 1000 /year }
component plant {
  parts = inventory("../lists/parts.csv", duty = filling)
  leak weep { frequency = 10 /year; through = 1 % }
}
variant busy { filling.rate = 2000 /year }
"""
PARTS = "leak Valve(duty: Solicitation, life) { on = duty; through = 100 % }"


def git(*arguments):
    who = ["-c", "user.name=A", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
    return subprocess.run(["git", *who, *arguments], check=True, capture_output=True, text=True).stdout


def commit():
    git("add", "-A")
    git("commit", "-m", "Edit")


@pytest.fixture
def site(write, tmp_path):
    write("site/h2dsl.toml", "format = 1")
    write("site/plant é.hleak", MODEL)
    write("site/lib/parts.hleak", PARTS)
    write("lists/parts.csv", "tag,type,life\nFV-1,Valve,1e5\n")
    git("init", "-b", "main")
    commit()
    write("lists/parts.csv", "tag,type,life\nFV-1,Valve,5e4\n")
    os.chdir("site/lib")
    return tmp_path


def changes(result):
    assert result.exit_code == 0, result.output
    return [(c["name"], c["before_per_year"], c["after_per_year"]) for c in json.loads(result.stdout)["leaks"]]


def test_a_revision_from_a_subfolder_leaves_everything_alone(site, run):
    def state():
        return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in site.rglob("*") if path.is_file()}

    before = state()
    result = run("diff", "HEAD", "--format", "json")
    assert changes(result) == [("plant.parts.FV-1", 0.01, 0.02)]
    (cause,) = json.loads(result.stdout)["leaks"][0]["causes"]
    assert (cause["name"], cause["file"], cause["line"]) == ("plant.parts.FV-1.life", "../../lists/parts.csv", 2)
    assert state() == before


def test_revisions_paths_and_variants_mix(site, run):
    commit()
    git("tag", "-a", "v2", "-m", "Two")
    for sides, frequencies in {
        ("HEAD~1", "v2"): (0.01, 0.02),
        ("HEAD~1", "busy"): (0.01, 0.04),
        ("busy",): (0.04, 0.02),
        ("as_hyram", "busy"): (0.02, 0.04),
        ("..", "variant:busy"): (0.02, 0.04),
        ("main~", "--variant", "busy"): (0.02, 0.04),
        ("HEAD^", "--set", "filling.rate = 10 /year", "-m", "../plant é.hleak"): (1e-4, 2e-4),
    }.items():
        assert changes(run("diff", *sides, "--format", "json")) == [("plant.parts.FV-1", *frequencies)]
    assert "No change" in run("diff", "HEAD").stdout


def test_loose_files_and_links_are_read_as_the_commit_has_them(write, run):
    write("here/a.hleak", "leak a { life = life; through = 1 % }")
    write("here/below/b.hleak", "leak b { life = 1 year; through = 1 % }")
    write("common/life.txt", "life = 4 year")
    Path("here/life.hleak").symlink_to("../common/life.txt")
    git("init")
    commit()
    write("common/life.txt", "life = 2 year")
    os.chdir("here")
    assert changes(run("diff", "HEAD", "--format", "json")) == [("a", 0.25, 0.5)]


def test_a_submodule_is_read_at_its_own_commit(write, run):
    write("h2dsl.toml", "")
    write("shared/a.hleak", "leak a { life = 4 year; through = 1 % }")
    for folder in ("shared", ".."):
        os.chdir(folder)
        git("init")
        commit()
    write("shared/a.hleak", "leak a { life = 2 year; through = 1 % }")
    assert changes(run("diff", "HEAD", "--format", "json")) == [("a", 0.25, 0.5)]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["bussy"], "did you mean `busy`"),
        (["HEAD~5"], "not a git revision, a path or a variant"),
        (["HEAD~1..HEAD"], "two ends"),
        (["--", "--output=x"], "not a git revision"),
        (["git:nope"], "no git revision `nope`"),
        (["HEAD:site"], "not a git revision"),
        ([""], "not a git revision"),
        (["parts.hleak", "parts.hleak", "--fail-on-increase", "1%"], "neither side has a leak"),
        (["HEAD", "--fail-on-increase", "0.1"], "such as `10%`"),
    ],
)
def test_a_wrong_call(site, run, arguments, said):
    result = run("diff", *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert said in result.stderr


def test_a_name_with_two_readings_is_refused(site, run):
    git("branch", "busy")
    assert "`git:busy` or `variant:busy`" in run("diff", "busy").stderr
    assert changes(run("diff", "git:busy", "--format", "json")) == [("plant.parts.FV-1", 0.01, 0.02)]


def test_errors_name_the_revision(site, run, write):
    write("lists/parts.csv", "tag,type,life\nFV-1,Vlave,1\n")
    commit()
    assert "HEAD:../../lists/parts.csv:2" in run("diff", "HEAD", "HEAD~1").stderr
    git("rm", "--cached", "../../lists/parts.csv")
    git("commit", "-m", "Forget")
    assert "no parts list `HEAD:../../lists/parts.csv`" in run("diff", "HEAD").stderr
    write("other/new.hleak", "x = 1")
    assert "`HEAD` has no model" in run("diff", "../../other", "HEAD", "-m", "../../other").stderr


@pytest.mark.parametrize(
    ("rows", "allowed", "status"),
    [
        ("FV-1,Valve,5e4", "10%", 1),  # though the total rises by 0.1 %
        ("FV-1,Valve,5e4", "100 %", 0),
        ("FV-1,Valve,2e5", "0", 0),
        ("FV-2,Valve,1e5", "0%", 0),
        ("FV-1,Valve,1e5\nFV-2,Valve,2e6", "10%", 0),
        ("FV-1,Valve,1e5\nFV-2,Valve,5e5", "10%", 1),
    ],
)
def test_fail_on_increase(site, run, write, rows, allowed, status):
    write("lists/parts.csv", f"tag,type,life\n{rows}\n")
    result = run("diff", "HEAD", "--fail-on-increase", allowed)
    assert (result.exit_code, "increase of over" in result.stderr) == (status, bool(status))


def test_markdown_keeps_names_as_text(site, run, write):
    write("lists/parts.csv", "tag,type,life\n<b>|@all*,Valve,1e5\n")
    table = [line for line in run("diff", "HEAD", "--format", "md").stdout.splitlines() if "all" in line]
    assert "| plant.parts.\\<b\\>\\|@\u200ball\\* | added | 0.01 /year |" in "\n".join(table)


@pytest.mark.parametrize(("service", "job"), [("github", ".github/workflows/h2dsl.yml"), ("gitlab", ".gitlab-ci.yml")])
def test_the_commands_of_the_ci_job_run(run, service, job):
    git("init")
    assert "--ci github" in run("init", "my site").stdout
    assert run("init", "my site", "--ci", service).exit_code == 0
    assert run("init", "my site", "--ci", service).exit_code == 2
    commit()
    model = Path("my site/station.hleak")
    model.write_text(model.read_text().replace("5000 /year", "6000 /year"))
    commit()
    text = Path(job).read_text()
    text = text.replace("$MODEL", re.search(r'MODEL: "(.*)"', text)[1]).replace("$BASE", "@~")
    assert all(words in text for words in ("check --strict", "recursive", "git lfs fetch"))
    commands = [shlex.split(line) for line in re.findall(r"(?:run:|-) h2dsl ([^>\n]*)", text)]
    assert {words[0]: run(*words).exit_code for words in commands} == {"report": 0, "diff": 1, "check": 0}


@pytest.mark.skipif(not shutil.which("sh"), reason="there is no shell")
@pytest.mark.parametrize(("target", "base"), [("tip", "tip"), ("", "fork")])
def test_the_base_of_a_gitlab_pipeline(run, target, base):
    run("init", "--ci", "gitlab")
    line = re.search(r"- (BASE=.*)", Path(".gitlab-ci.yml").read_text())[1]
    settings = {"CI_MERGE_REQUEST_TARGET_BRANCH_SHA": target, "CI_MERGE_REQUEST_DIFF_BASE_SHA": "fork"}
    done = subprocess.run(
        ["sh", "-c", f"{line}; echo $BASE"], env=os.environ | settings, capture_output=True, check=True
    )
    assert done.stdout.decode().strip() == base


def test_a_model_that_was_added_is_compared_with_nothing(site, run, write):
    write("other/new.hleak", "leak a { life = 4 year; through = 1 % }\nvariant v { a.life = 2 year }")
    for model in ("../../other", "../../other/new.hleak"):
        result = run("diff", "HEAD", "-m", model, "--variant", "v", "--format", "json")
        assert changes(result) == [("a", None, 0.5)]
        assert "counts as added" in json.loads(result.stdout)["warnings"][0]["message"]
        assert run("diff", "HEAD", "-m", model, "--fail-on-increase", "10%").exit_code == 1
    assert run("diff", "HEAD", "-m", "../../typo").exit_code == 2


def test_a_project_that_moved_is_compared_with_its_old_self(site, run):
    os.chdir(site)
    Path("site").rename("station")
    Path("station/plant é.hleak").rename("station/main.hleak")
    result = run("diff", "HEAD", "-m", "station", "--format", "json")
    assert changes(result) == [("plant.parts.FV-1", 0.01, 0.02)]
    assert "the one that it has in `site`" in result.stderr
    commit()
    assert changes(run("diff", "HEAD~", "HEAD", "-m", "station", "--format", "json")) == changes(result)


@pytest.mark.parametrize(
    ("new", "model"), [("b/two.hleak", "b/two.hleak"), ("b/c/two.hleak", "b/c"), ("two.hleak", "")]
)
def test_a_file_that_moved_is_known_by_its_text(write, run, new, model):
    text = "leak a {\n  life = 4 year\n  through = 1 %\n}"
    old = write("a/one.hleak", text)
    git("init")
    commit()
    old.unlink()
    write(new, text.replace("4", "2"))
    assert changes(run("diff", "HEAD", *["-m", model] * bool(model), "--format", "json")) == [("a", 0.25, 0.5)]
