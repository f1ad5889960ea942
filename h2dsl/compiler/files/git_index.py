"""What a working tree should hold, from `.gitmodules` and git's index. Git itself is not run."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from h2dsl.compiler.files.model_files import display_name
from h2dsl.diagnostics import SourceFile, Span

_PATH = re.compile(r'^[ \t]*path[ \t]*=[ \t]*(?:"([^"\n]+)"|([^#;\n]*[^#;\s]))', re.MULTILINE | re.IGNORECASE)
_GITLINK = (0o160000).to_bytes(4, "big")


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
        folder / name: None for part in parts for name, mode, _ in _entries(git, part) if name and mode == _GITLINK
    }
    # A line of `.gitmodules` often outlives its submodule, whose folder is then gone too.
    return indexed | {path: span for path, span in listed.items() if path in indexed or path.is_dir()}


def left_out_of(folder: Path) -> list[Path]:
    """The files, or whole folders, that a sparse checkout leaves out of the repository around `folder`."""
    top = next((top for top in (folder, *folder.parents) if os.path.lexists(top / ".git")), None)
    if not top or not _read((git := _git_folder(top)) / "info" / "sparse-checkout"):
        return []
    skipped = (top / name for name, _, is_skipped in _entries(git, _read(git / "index")) if is_skipped)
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


def _entries(git: Path, index: bytes) -> Iterator[tuple[str, bytes, bool]]:
    """Each name, its mode, and whether checkouts skip it. Reads versions 2 to 4, as far as the entries are whole."""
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
        yield os.fsdecode(name), index[entry + 24 : entry + 28], bool(index[flags] & index[flags + 2] & 0x40)
        entry = end + 1 if version == 4 else entry + (end - entry + 8) // 8 * 8
