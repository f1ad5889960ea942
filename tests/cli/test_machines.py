"""Machines with a full disk, little memory, another locale or a damaged cache."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from oxidd.bcdd import BCDDManager

from h2dsl.logic import DiskFull, dddmp

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and resource limits")

RING = "".join(f"event e{i} = 0.1\n" for i in range(40))
RING += "top = any(" + ", ".join(f"all(e{i}, e{(i + 1) % 40})" for i in range(40)) + ")\n"
TOP = b"0.308148\n"


def command(*args, shell="", stdout=subprocess.PIPE, **env):
    env = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2]), **env}
    if "-f" in shell.split():
        # Python would store its bytecode cut short, and break every later import.
        env["PYTHONDONTWRITEBYTECODE"] = "1"
    line = ["bash", "-c", f'{shell}\nexec "$@"', "-", sys.executable, "-m", "h2dsl", *args]
    return subprocess.run(line, stdin=subprocess.DEVNULL, stdout=stdout, stderr=subprocess.PIPE, env=env, timeout=50)


def assert_refused(result, words):
    assert result.returncode == 2
    assert words in result.stderr
    assert b"Traceback" not in result.stderr


def test_redirected_output_is_utf8(write):
    write("m.hleak", "złącze = 5 µm\n")
    locale = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": "cp1252"}
    write("n.hleak", "x = złącze\n")
    assert "złącze" in command("explain", "x", **locale).stdout.decode()
    assert "`złącze`" in command("check", "-m", "n.hleak", **locale).stderr.decode()


@pytest.mark.parametrize("args", [("--version",), ("check", "--set", "pressure=90 MPa"), ("explain", "dispenser")])
def test_output_to_a_full_disk(args):
    with Path("/dev/full").open("wb") as full:
        assert_refused(command(*args, stdout=full), b"No space left")


def test_init_leaves_no_half_project():
    assert_refused(command("init", "site", shell="ulimit -f 1"), b"unwritable-file")
    assert not [path for path in Path("site").rglob("*") if path.is_file()]


def test_unbuffered_output_that_is_cut_short(write):
    write("m.hleak", RING)
    assert_refused(command("export", "top", shell="ulimit -f 1; exec >out", PYTHONUNBUFFERED="1"), b"unwritable-file")


def test_a_diagram_cut_short_anywhere_is_refused(tmp_path):
    manager = BCDDManager(1000, 1000, 1)
    manager.add_vars(2)
    manager.export_dddmp(path := tmp_path / "diagram", [manager.var(0) & manager.var(1)], ascii=True)
    assert len(dddmp._read(path).level) == 2
    whole = path.read_bytes().rstrip()
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        with pytest.raises(DiskFull):
            dddmp._read(path)


@pytest.mark.parametrize("limits", ["-f 0", "-f 1", "-f 1 -v 1000000"], ids=["none", "some", "in the worker"])
def test_no_disk_for_a_diagram(write, limits):
    write("m.hleak", RING)
    assert_refused(command("eval", "top", shell=f"ulimit {limits}"), b"unwritable-file")


@pytest.mark.parametrize("megabytes", [40, 100, 160, 200, 300])
def test_little_address_space_gives_the_answer_or_a_message(write, megabytes):
    write("m.hleak", RING)
    result = command("eval", "top", shell=f"ulimit -v {megabytes * 1024}")
    if (result.returncode, result.stdout) != (0, TOP):
        assert_refused(result, b"memory")


def test_a_small_tree_needs_little_address_space(write):
    write("m.hleak", RING)
    assert command("eval", "top", shell="ulimit -v 600000").stdout == TOP


def test_lsp_takes_stdio_and_loads_native_libraries_first():
    result = command("lsp", "--stdio", PYTHONPROFILEIMPORTTIME="1")
    assert result.returncode == 0
    assert all(name in result.stderr for name in (b"scipy.special", b"scipy.optimize", b"scipy.stats", b"oxidd"))
