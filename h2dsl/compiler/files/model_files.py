"""Which files make up a model."""

import os
from collections.abc import Callable, Container, Iterator, Sequence
from pathlib import Path

from h2dsl import limits
from h2dsl.diagnostics import Diagnostic, did_you_mean, error, listing, warning
from h2dsl.resources import LIBRARY
from h2dsl.syntax import decoding

PROJECT_FILE = "h2dsl.toml"
SUFFIX = ".hleak"
FORMAT = 1


def nearest_project(folder: Path) -> Path | None:
    return next((home for home in (folder, *folder.parents) if (home / PROJECT_FILE).is_file()), None)


def discover() -> list[Path]:
    """The model that the current folder stands for; empty if there is none."""
    here = Path.cwd()
    if project := nearest_project(here):
        return [project]
    return sorted(filter(is_model_file, here.iterdir()))


def beneath_loose_files(read: Sequence[Path]) -> list[Diagnostic]:
    """Without a project, the current folder's files are the model, and those in its subfolders are not."""
    here = Path.cwd().resolve()
    if nearest_project(here):
        return []
    for file in sorted(file for depth in ("*", "*/*") for file in here.glob(f"{depth}/*{SUFFIX}")):
        folders = file.parents[: len(file.relative_to(here).parts) - 1]
        if is_model_file(file) and file.resolve() not in read and not any(map(_stands_apart, folders)):
            message = f"`{display_name(file)}` is left out, since only a project takes in its subfolders"
            return [warning("no-effect", message, None, f"add a {PROJECT_FILE} here, or name the model with `-m`")]
    return []


def expand(
    paths: Sequence[Path], unsaved: Container[Path] = (), require: Callable[[Path], None] = lambda _: None
) -> list[tuple[Path, Path]]:
    """Each file of the model, with the folder that its `use` lines start from. `require` may refuse a path."""
    found: dict[Path, Path] = {}
    for given in paths:
        if given.resolve() not in unsaved:
            require(given.resolve())
        if not given.exists() and given.resolve() not in unsaved:
            near = [str(given.with_name(p.name)) for p in given.parent.glob("*")] if given.name else []
            raise error("missing-file", f"there is no file or folder `{given}`", hint=did_you_mean(str(given), near))
        path = given.resolve()
        folder = path if path.is_dir() else path.parent
        project = nearest_project(folder)
        if project:
            require(project / PROJECT_FILE)
            _check_settings(project / PROJECT_FILE)
        files = files_under(folder) if path.is_dir() or path.name == PROJECT_FILE else [path]
        if not files:
            hint = "`h2dsl init` starts a project"
            raise error("missing-file", f"there is no {SUFFIX} file in `{given}`", hint=hint)
        for file in files:
            found.setdefault(file.resolve(), project or folder)
    return list(found.items())


def is_open_psa(path: Path) -> bool:
    return path.suffix.lower() in (".xml", ".opsa")


def walk(folder: Path) -> Iterator[tuple[Path, list[str]]]:
    """Each folder of the model, with the names of all the files in it."""

    def refuse(failure: OSError) -> None:
        raise error("unreadable-file", f"cannot read {failure.filename}: {failure.strerror}")

    visited: set[Path] = set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        home = Path(parent)
        if home.resolve() in visited:
            folders.clear()
            continue
        visited.add(home.resolve())
        folders[:] = sorted(name for name in folders if not _stands_apart(home / name))
        yield home, sorted(names)


def files_under(folder: Path) -> list[Path]:
    files: list[Path] = []
    for home, names in walk(folder):
        files += filter(is_model_file, map(home.joinpath, names))
        if len(files) > limits.MODEL_FILES:
            raise error("too-large", f"`{folder}` holds more than {limits.MODEL_FILES} model files")
    return files


def display_name(path: Path) -> str:
    if path.is_relative_to(LIBRARY):
        return f"kb/{path.relative_to(LIBRARY).as_posix()}"
    try:
        relative = Path(os.path.relpath(path))
    except ValueError:  # on another drive
        return str(path)
    return relative.as_posix() if relative.parts.count("..") < len(Path.cwd().parts) - 1 else str(path)


def is_model_file(path: Path) -> bool:
    return path.name.lower().endswith(SUFFIX) and not path.name.startswith((".", "~$")) and not path.is_dir()


def _stands_apart(folder: Path) -> bool:
    """Hidden folders, Python environments and other projects are not part of this model."""
    return folder.name.startswith(".") or is_another_project(folder)


def is_another_project(folder: Path) -> bool:
    return any((folder / marker).exists() for marker in (PROJECT_FILE, "pyvenv.cfg", "conda-meta"))


def _check_settings(path: Path) -> None:
    import tomllib

    name = display_name(path)
    try:
        settings = tomllib.loads(decoding.read(path, name).text.replace("\xa0", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as failure:
        raise error("project-file", f"{name} is not valid TOML: {failure}") from None
    if settings.get("format", FORMAT) != FORMAT:
        message = f"{name} asks for format {settings['format']!r}, and this h2dsl reads format {FORMAT}"
        raise error("project-file", message, hint="upgrade h2dsl")
    if unknown := sorted(settings.keys() - {"format"}):
        raise error("project-file", f"{name} has no setting {listing(unknown, 'or')}", hint="it takes `format = 1`")
