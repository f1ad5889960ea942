"""What a checkout can lack: an empty submodule, a link left as text, or a Git LFS pointer in place of a file."""

# ruff: noqa: PTH110, PTH112, PTH113, PTH208 - any text is tried as a path, and `os.path` does not raise on one too long
import os
import re
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from stat import S_ISREG

from attrs import evolve

from h2dsl.compiler.files import git_index, model_files
from h2dsl.diagnostics import Diagnostic, ModelError, SourceFile, Span, error, warning
from h2dsl.syntax import decoding

INCOMPLETE = "incomplete-checkout"
# Neither a pointer nor the text of a link is longer.
STAND_IN_BYTES = 1024

_POINTER = re.compile(
    rb"version https://(?:git-lfs|hawser)\S+\r?\n(?:ext-.*\n)*oid sha256:([0-9a-f]{64})\r?\nsize \d+\s*"
)
_LITTER = {".git", ".gitkeep", "__pycache__", ".DS_Store", "Thumbs.db", "desktop.ini"}
_ANY_SIGN_OF_A_PART = r"\b(?:leak|component|inventory|use)\b"
# A project that is used as a library has templates too, and those are no parts.
_A_PART = r"(?m)^(?:(?:leak|component) +\S+ *\{|\S+ *= *(?:inventory\(|\S+ of ))"
_MOST_LINKS = 40
_FETCH = "run `git submodule update --init --recursive`; in CI, have the checkout fetch submodules"
_RELINK = "run `git config core.symlinks true` and check it out again; on Windows, links need Developer Mode"


def lfs_object(data: bytes) -> str | None:
    """The SHA-256 of the file that these bytes stand for, if they are a Git LFS pointer."""
    match = _POINTER.fullmatch(data) if len(data) <= STAND_IN_BYTES else None
    return match[1].decode() if match else None


def as_errors(*gaps: Diagnostic) -> ModelError:
    return ModelError(*(evolve(gap, severity="error") for gap in gaps))


class Checkout:
    """`name` is how a path is shown, and `submodules` gives those that a folder declares."""

    def __init__(self, name: Callable[[Path], str], submodules: Callable[[Path], Mapping[Path, Span | None]]) -> None:
        self._name, self._submodules = name, cache(submodules)
        self._inner_projects: list[Path] = []

    def require(self, file: Path) -> None:
        """Refuses a file that the model reads, if something stands in its place."""
        if not os.path.isfile(file):
            if gap := self.gap_at(file):
                raise as_errors(gap)
        elif lfs_object(data := _small_file(file)):
            hint = "install Git LFS and run `git lfs pull`; for a revision, run `git lfs fetch origin REVISION`"
            message = f"`{self._name(file)}` is a Git LFS pointer, and not the file that it stands for"
            raise error(INCOMPLETE, message, self._first_line(file, data), hint)
        elif (target := _link_target(file)) and (os.path.isfile(target) or _is_named_like(target, file)):
            raise as_errors(self._link(file))

    def gap_at(self, path: Path) -> Diagnostic | None:
        """The empty submodule, or the link to a folder left as text, that `path` is or lies behind."""
        path = Path(os.path.realpath(path))
        for place in (path, *path.parents):
            if os.path.isfile(place):
                target = _end_of_links(place)
                return self._link(place) if target and (os.path.isdir(target) or self.gap_at(target)) else None
            if not _is_empty(place):
                return None
            for top in place.parents:
                if place in (declared := self._submodules(top)):
                    message = f"the submodule `{self._name(place)}` is not checked out, so any leaks in it are missing"
                    return warning(INCOMPLETE, message, declared[place], _FETCH)
        return None

    def gaps_under(self, folder: Path, known: Container[Path]) -> list[Diagnostic]:
        """The gaps that may hide files of the model in `folder`. It has the `known` files anyway."""
        places = [place for top in folder.parents for place in self._submodules(top)]
        homes, gaps = set(), []
        for home, names in model_files.walk(folder):
            homes.add(real := home.resolve())
            listed = sorted(os.listdir(home))
            places += self._submodules(real) if ".git" in listed or ".gitmodules" in listed else ()
            gaps.append(self.gap_at(home))
            inner = (home / name for name in listed if not name.startswith("."))
            self._inner_projects += (path for path in inner if os.path.isfile(path / model_files.PROJECT_FILE))
            for path in (home / name for name in names if not name.startswith(".")):
                if path.name.lower().endswith(f"{model_files.SUFFIX}.txt"):
                    message = f"`{self._name(path)}` is not read, since an editor has added `.txt` to its name"
                    gaps.append(warning("no-effect", message, None, "rename it, or move it out of the model's folder"))
                elif not os.path.exists(path) or self._hides_files(path, known):
                    gaps.append(self.gap_at(path) or self._dangling(path))
        # The folder of a submodule may be gone altogether.
        gone = (place for place in places if not os.path.exists(place) and _would_be_walked(place, homes))
        gaps += (*map(self.gap_at, gone), self._sparse(folder, homes))
        return [gap for gap in dict.fromkeys(gaps) if gap]

    def _sparse(self, folder: Path, homes: Container[Path]) -> Diagnostic | None:
        for path in git_index.left_out_of(folder):
            if path.suffix.lower() in (model_files.SUFFIX, "") and _would_be_walked(path, homes):
                message = f"a sparse checkout leaves out `{self._name(path)}`, so leaks may be missing"
                return warning(INCOMPLETE, message, None, "run `git sparse-checkout disable`, or add its folder")
        return None

    def stale_submodules(self, read: Sequence[Path]) -> Iterator[Diagnostic]:
        """A pull moves the recorded commit, and leaves the submodule's files as they were."""
        folders = dict.fromkeys(folder for path in read for folder in path.parents)
        tops = [folder for folder in folders if os.path.lexists(folder / ".git")]
        for stale in (path for top in tops for path in git_index.at_another_commit(top) if path in tops):
            message = f"the submodule `{self._name(stale)}` is not at the commit that the repository records"
            yield warning("other-commit", message, None, "run `git submodule update`; or, if it is meant, `git add` it")

    def projects_left_out(self, read: Sequence[Path]) -> Iterator[Diagnostic]:
        """The projects inside the model's folder, that have parts which it does not read."""
        for inner in self._inner_projects:
            is_used = any(path.is_relative_to(inner.resolve()) for path in read)
            others = (file for file in _readable_files(inner) if file.resolve() not in read)
            if any(_holds(file, _A_PART if is_used else _ANY_SIGN_OF_A_PART) for file in others):
                message = f"`{self._name(inner)}` is a project of its own, so its leaks are left out of this model"
                hint = f"to count them, delete its {model_files.PROJECT_FILE}; else move it out of this folder"
                yield warning("no-effect", message, None, hint)

    def _dangling(self, link: Path) -> Diagnostic | None:
        """A link that leads nowhere, and whose name is not that of some other kind of file."""
        if os.path.exists(link) or not link.is_symlink() or link.suffix[1:].isalpha():
            return None
        message = f"`{self._name(link)}` is a link to `{link.readlink()}`, which is not there, so leaks may be missing"
        return warning(INCOMPLETE, message, None, "check out what it leads to, or delete the link")

    def _hides_files(self, link: Path, known: Container[Path]) -> bool:
        if not (target := _end_of_links(link)) or os.path.isfile(target):
            return False
        if self.gap_at(target):
            return True
        if not os.path.isdir(target) or len(target.parts) < 3 or model_files.is_another_project(target):
            return False
        return any(file.resolve() not in known for file in _readable_files(target))

    def _link(self, path: Path) -> Diagnostic:
        data = _small_file(path)
        message = (
            f"`{self._name(path)}` is a link to `{os.fsdecode(data)}` that git checked out as a text file, "
            "so what lies there is missing"
        )
        return warning(INCOMPLETE, message, self._first_line(path, data), _RELINK)

    def _first_line(self, path: Path, data: bytes) -> Span:
        line = data.decode(errors="replace").splitlines()[0]
        return Span(SourceFile(self._name(path), line), 0, len(line))


def _small_file(path: Path) -> bytes:
    try:
        status = path.stat()
        return path.read_bytes() if S_ISREG(status.st_mode) and status.st_size <= STAND_IN_BYTES else b""
    except (OSError, ValueError):
        return b""


def _link_target(path: Path) -> Path | None:
    """Git writes a link as its target alone, without the end of a line."""
    text = _small_file(path).decode(errors="replace")
    return Path(os.path.realpath(path.parent / text)) if text.strip() and text.isprintable() else None


def _end_of_links(path: Path) -> Path | None:
    """Where a link left as text leads, through others like it. None if it is no such link, or they form a loop."""
    target = _link_target(path)
    for _ in range(_MOST_LINKS):
        file = target and next((place for place in (target, *target.parents) if os.path.isfile(place)), None)
        if not (target and file and (further := _link_target(file))):
            return target
        target = further / target.relative_to(file)
    return None


def _is_named_like(target: Path, link: Path) -> bool:
    """For a link whose target is missing too. A line of a model or of a list has other signs than a file's name."""
    return target.suffix == link.suffix and bool(re.fullmatch(rb"[\w./ -]+", _small_file(link)))


def _is_empty(folder: Path) -> bool:
    try:
        return _LITTER.issuperset(os.listdir(folder))
    except (FileNotFoundError, NotADirectoryError):
        return True
    except OSError:
        return False


def _would_be_walked(place: Path, homes: Container[Path]) -> bool:
    home = next(parent for parent in place.parents if os.path.exists(parent))
    return home in homes and not any(part.startswith(".") for part in place.relative_to(home).parts)


def _holds(file: Path, sign: str) -> bool:
    try:
        return bool(re.search(sign, decoding.read(file, file.name).text))
    except ModelError:
        return True


def _readable_files(folder: Path) -> Iterator[Path]:
    try:
        yield from model_files.files_under(folder)
    except ModelError:
        return
