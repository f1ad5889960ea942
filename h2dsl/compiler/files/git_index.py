"""What a working tree should hold, from `.gitmodules` and git's index. Git itself is not run."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from h2dsl.compiler.files.model_files import display_name
from h2dsl.diagnostics import SourceFile, Span

_PATH = re.compile(r'^[ \t]*path[ \t]*=[ \t]*(?:"([^"\n]+)"|([^#;\n]*[^#;\s]))', re.MULTILINE | re.IGNORECASE)
_GITLINK = (0o160000).to_bytes(4, "big")


class _Entry(NamedTuple):
    name: str
    mode: bytes
    id: bytes
    is_skipped: bool


def submodules_in(folder: Path) -> dict[Path, Span | None]:
    """The submodules of the repository whose top is `folder`, each with its line of `.gitmodules` if it has one."""
    text = _read(folder / ".gitmodules").decode(errors="replace").replace("\r", "")
    source = SourceFile(display_name(folder / ".gitmodules") if text else "", text)
    listed = {folder / (m[1] or m[2]): Span(source, *m.span(m.lastindex or 0)) for m in _PATH.finditer(text)}
    git = _git_folder(folder)
    if not (index := _read(git / "index")):
        return dict(listed)
    parts = (part for part in [index, *map(_read, git.glob("sharedindex.*"))] if _GITLINK in part)
    indexed = {
        folder / name: None for part in parts for name, mode, *_ in _entries(git, part) if name and mode == _GITLINK
    }
    # A line of `.gitmodules` often outlives its submodule, whose folder is then gone too.
    return indexed | {path: span for path, span in listed.items() if path in indexed or path.is_dir()}


def at_another_commit(top: Path) -> list[Path]:
    """The submodules that are checked out, but not at the commit which the repository at `top` records."""
    git = _git_folder(top)
    index = _read(git / "index")
    links = (entry for entry in (_entries(git, index) if _GITLINK in index else ()) if entry.mode == _GITLINK)
    return [top / link.name for link in links if _head(_git_folder(top / link.name)) not in ("", link.id.hex())]


def _head(git: Path) -> str:
    """Empty if it cannot be told."""
    head = _read(git / "HEAD").strip()
    if branch := head.startswith(b"ref: ") and head[5:]:
        packed = re.search(rb"(?m)^(\w+) " + re.escape(branch) + rb"$", _read(git / "packed-refs"))
        head = _read(git / os.fsdecode(branch)).strip() or (packed[1] if packed else b"")
    return head.decode(errors="replace")


def left_out_of(folder: Path) -> list[Path]:
    """The files, or whole folders, that a sparse checkout leaves out of the repository around `folder`."""
    top = next((top for top in (folder, *folder.parents) if os.path.lexists(top / ".git")), None)
    if not top or not _read((git := _git_folder(top)) / "info" / "sparse-checkout"):
        return []
    skipped = (top / entry.name for entry in _entries(git, _read(git / "index")) if entry.is_skipped)
    return [path for path in skipped if not os.path.lexists(path)]


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes() if path.is_file() else b""
    except (OSError, ValueError):
        return b""


def _git_folder(folder: Path) -> Path:
    """In a submodule or a linked working tree, `.git` is a file that names it."""
    pointer = _read(folder / ".git")
    return folder / (os.fsdecode(pointer[7:]).strip() if pointer.startswith(b"gitdir:") else ".git")


def _entries(git: Path, index: bytes) -> Iterator[_Entry]:
    """Reads versions 2 to 4, as far as the entries are whole."""
    if not index.startswith(b"DIRC"):
        return
    common = git / os.fsdecode(_read(git / "commondir")).strip()
    id_bytes = 32 if re.search(rb"(?i)objectformat\s*=\s*sha256", _read(common / "config")) else 20
    version, count = (int.from_bytes(index[at : at + 4], "big") for at in (4, 8))
    entry, name = 12, b""
    for _ in range(count):
        flags = entry + 40 + id_bytes
        if flags + 4 > len(index):
            return
        start, kept = flags + (4 if index[flags] & 0x40 else 2), b""
        if version == 4:
            # A name is the one before, less a number of bytes, and then its own ending.
            dropped, more = -1, True
            while more and start < len(index):
                dropped, more, start = (dropped + 1) << 7 | index[start] & 0x7F, index[start] > 0x7F, start + 1
            kept = name[: len(name) - dropped]
        if (end := index.find(b"\0", start)) < 0:
            return
        name = kept + index[start:end]
        is_skipped = bool(index[flags] & index[flags + 2] & 0x40)
        yield _Entry(os.fsdecode(name), index[entry + 24 : entry + 28], index[entry + 40 : flags], is_skipped)
        entry = end + 1 if version == 4 else entry + (end - entry + 8) // 8 * 8
