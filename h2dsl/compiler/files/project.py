"""A model's files and the modules that they use, parsed."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any
from zlib import crc32

from attrs import Factory, asdict, define, evolve

from h2dsl.compiler.files import git_index, model_files
from h2dsl.compiler.files.checkout import Checkout, as_errors
from h2dsl.compiler.files.likeness import Likeness
from h2dsl.compiler.files.model_files import SUFFIX
from h2dsl.compiler.files.parsed import ParsedFiles, library_file, library_path
from h2dsl.diagnostics import Diagnostic, ModelError, SourceFile, Span, did_you_mean
from h2dsl.resources import LIBRARY
from h2dsl.syntax import decoding, tree


@define(eq=False, repr=False)
class Module:
    """One file. It is `incomplete` if an error hides some of the names that it could see."""

    name: str
    file: tree.File
    path: Path
    root: Path
    uses: list["Module"] = Factory(list)
    aliases: dict[str, list["Module"]] = Factory(dict)
    incomplete: bool = False

    @property
    def library(self) -> bool:
        return self.file.source.library

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the model's own files whole, and of the library's only a checksum."""
        state = asdict(self, recurse=False)
        return state | {"file": _checksum(self.file)} if self.library else state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if isinstance(state["file"], int):
            name = state["name"]
            if not library_path(name).is_file() or _checksum(library_file(name)) != state["file"]:
                raise ValueError(f"this model was pickled with another version of the library's `{name}`")
            state |= {"file": library_file(name), "path": library_path(name), "root": LIBRARY}
        for slot, value in state.items():
            setattr(self, slot, value)


def _checksum(file: tree.File) -> int:
    return crc32(file.source.text.encode())


@cache
def _in_library(name: str) -> tuple[str, ...]:
    """The module of this name or, for a folder, those directly in it."""
    known = _all_of_library()
    return (name,) if name in known else tuple(other for other in known if other.rpartition(".")[0] == name)


@cache
def _all_of_library() -> list[str]:
    return [_module_name(path, LIBRARY) for path in model_files.files_under(LIBRARY)]


def library_names() -> list[str]:
    """The library's modules, without the reference dispenser, which is a model."""
    return [name for name in _all_of_library() if not name.startswith("reference.")]


@cache
def library_settings() -> list[str]:
    """The values at the top of the library's files. It is laid out by `fmt`, so they are found without parsing it."""
    texts = (library_path(name).read_text(encoding="utf-8") for name in library_names())
    return re.findall(r"\n(?:event |gate |path )?(\w+) ?[=:~]", "\n".join(["", *texts]))


def _module_name(path: Path, root: Path) -> str:
    return ".".join((path.relative_to(root) if path.is_relative_to(root) else Path(path.name)).with_suffix("").parts)


class Files:
    """Where a model's own files lie: here, on the disk as it is. A git revision answers otherwise."""

    def name(self, path: Path) -> str:
        return model_files.display_name(path)

    def parts_list(self, folder: Path, written: Path) -> tuple[Path, str]:
        """The file that an `inventory` in `folder` names, and the name to show for it."""
        path = (folder / written).resolve()
        return path, self.name(path)

    def submodules(self, folder: Path) -> Mapping[Path, Span | None]:
        return git_index.submodules_in(folder)


class Project:
    """`unsaved` has the text that an editor holds for some of the files, by resolved path."""

    def __init__(
        self,
        paths: Sequence[Path],
        unsaved: Mapping[Path, str] | None = None,
        origin: Files | None = None,
        parsed: ParsedFiles | None = None,
    ) -> None:
        self._unsaved = unsaved or {}
        self._origin = origin or Files()
        self._parsed = parsed or ParsedFiles()
        self._library: dict[str, Module] = {}
        self.parts_lists: dict[Path, bytes] = {}
        self.diagnostics: list[Diagnostic] = []
        self._modules: dict[Path, Module] = {}
        self._unlinked: list[Module] = []
        self.titles: list[str] = []
        self._included: list[Path] = []
        self._checkout = Checkout(self._origin.name, self._origin.submodules)
        files = self._files(paths)
        exchanged = [(path, root) for path, root in files if model_files.is_open_psa(path)]
        unread: list[Diagnostic] = []
        for path, root in files:
            try:
                if (path, root) not in exchanged:
                    self._load(path, root)
                elif (path, root) == exchanged[0]:
                    self._translate(exchanged)
            except ModelError as refusal:
                unread += refusal.diagnostics
        if unread:
            raise ModelError(*self.diagnostics, *unread)
        self._link()
        self.own = [module for module in self._modules.values() if not module.library]
        used = {other for module in self.own for others in (module.uses, *module.aliases.values()) for other in others}
        # The files that no other file uses share their names; a used file is a module, with names of its own.
        self.shared = [module for module in self.own if module not in used]
        if any(_hides_names(module) for module in self.shared):
            for module in self.shared:
                module.incomplete = True
        self.units = self.library("units")
        self.dimensions = self.library("dimensions")
        self.flow = self.library("physics.flow")
        self.modules = sorted(self._modules.values(), key=lambda m: (m.library, m in used))
        self.paths = [path for path, _ in exchanged[1:]] + [module.path for module in self.own]
        self.paths += [path for path in self._included if path not in self.paths]
        for module in self.own:
            if "inventory" in module.file.source.text:
                self._read_parts_lists(module)
        read = [*self.paths, *self.parts_lists]
        self.diagnostics += (*self._checkout.projects_left_out(read), *self._checkout.stale_submodules(read))

    def __getstate__(self) -> dict[str, Any]:
        """Once made, it reads only the library, so a pickle needs nothing of the disk or of git."""
        left = ("_origin", "_checkout", "_parsed", "likeness")
        return {name: value for name, value in vars(self).items() if name not in left}

    def _files(self, paths: Sequence[Path]) -> list[tuple[Path, Path]]:
        """Notes what the checkout lacks of them. If it leaves no model at all, that is the error."""
        given = [path.resolve() for path in paths]
        folders = [path.parent if path.name == model_files.PROJECT_FILE else path for path in given]
        folders = [folder for folder in folders if folder.is_dir()]
        try:
            files = model_files.expand(paths, self._unsaved, self._checkout.require)
        except ModelError as refusal:
            missing = refusal.diagnostics[0].code == "missing-file"
            gaps = [gap for folder in folders if missing for gap in self._checkout.gaps_under(folder, ())]
            raise (as_errors(*gaps) if gaps else refusal) from None
        known = {path for path, _ in files}
        self.diagnostics += (gap for folder in folders for gap in self._checkout.gaps_under(folder, known))
        return files

    def _parts_list(self, folder: Path, written: Path) -> tuple[Path, str]:
        path, name = self._origin.parts_list(folder, written)
        self._checkout.require(path)
        return path, name

    def _read_parts_lists(self, module: Module) -> None:
        from h2dsl.compiler.files import inventories

        near = [module, *(self.shared if module in self.shared else ()), *sorted(module.uses, key=lambda m: m.library)]
        visible = [("", other.file) for other in near]
        visible += [(f"{alias}.", other.file) for alias, others in module.aliases.items() for other in others]
        if known := inventories.vocabulary(visible, [other.file for other in (self.units, *self.own)]):
            reader = inventories.Inventories(known, partial(self._parts_list, module.path.parent), self._parsed)
            module.file = reader.expand(module.file)
            self.diagnostics += reader.diagnostics
            self.parts_lists |= reader.read

    @cached_property
    def likeness(self) -> Likeness:
        return Likeness([module.file for module in self.own])

    def library(self, name: str) -> Module:
        module = self._from_library(name)
        self._link()
        return module

    def whole_library(self) -> list[Module]:
        return [self.library(name) for name in library_names()]

    def _from_library(self, name: str) -> Module:
        if name not in self._library:
            # A file of the library that is opened as a model stands in for it.
            if (path := library_path(name)) not in self._modules:
                self._add(Module(name, library_file(name), path, LIBRARY))
            self._library[name] = self._modules[path]
        return self._library[name]

    def _load(self, path: Path, root: Path) -> Module:
        if path not in self._modules:
            root = LIBRARY if path.is_relative_to(LIBRARY) else root
            self._add(Module(_module_name(path, root), self._parsed.file(path, self._source(path)), path, root))
        return self._modules[path]

    def _source(self, path: Path) -> SourceFile:
        name = self._origin.name(path)
        if path in self._unsaved:
            return SourceFile(name, self._unsaved[path])
        self._checkout.require(path)
        return decoding.read(path, name)

    def _translate(self, files: Sequence[tuple[Path, Path]]) -> None:
        from h2dsl.syntax.open_psa import includes, translation

        for path, _ in files:
            self._checkout.require(path)
        reader = includes.Reader(self._parts_list)
        roots = reader.models([(path, self._origin.name(path), root) for path, root in files])
        translated, self._included = translation.Translation(roots), list(reader.included)
        self.titles = translated.titles
        # Its one `use` means the library, whatever lies beside the file.
        self._add(Module(_module_name(*files[0]), translated.file, files[0][0], LIBRARY))

    def _add(self, module: Module) -> None:
        self.diagnostics += (*module.file.diagnostics, *decoding.doubts(module.file.source))
        module.incomplete = _hides_names(module)
        self._modules[module.path] = module
        self._unlinked.append(module)

    def _link(self) -> None:
        while self._unlinked:
            module = self._unlinked.pop(0)
            for statement in module.file.body:
                if not isinstance(statement, tree.Use):
                    continue
                try:
                    found = self._find(statement, module)
                except ModelError as refusal:
                    self.diagnostics += refusal.diagnostics
                    found = []
                module.incomplete |= not found or any(map(_hides_names, found))
                if not statement.alias:
                    module.uses += [other for other in found if other not in module.uses]
                elif module.aliases.setdefault(statement.alias.name, found) != found:
                    message = f"`{statement.alias.name}` already stands for another module"
                    self.diagnostics.append(Diagnostic("duplicate", message, statement.alias.span))

    def _find(self, use: tree.Use, user: Module) -> list[Module]:
        """The file that a `use` names or, for a folder, the files directly in it."""
        name = ".".join(use.path)
        if user.library and (names := [other for other in _in_library(name) if other != user.name]):
            return list(map(self._from_library, names))
        roots = [LIBRARY] if user.root == LIBRARY else [user.root, user.path.parent, LIBRARY]
        plain = not any(sign in part for part in use.path for sign in "/\\:") and len(use.span.text) < 200
        gap = None
        for root in roots if plain else ():
            target = root.joinpath(*use.path)
            file = target.with_name(target.name + SUFFIX)
            files = [file] if file.is_file() else sorted(target.glob(f"[!.]*{SUFFIX}"))
            # A file named after a library module may still use that module.
            if files := [path.resolve() for path in files if path.resolve() != user.path]:
                # Without the gap, the `use` might have meant another module of this name.
                self.diagnostics += (
                    [gap] if gap and all(found.message != gap.message for found in self.diagnostics) else []
                )
                if root == LIBRARY:
                    return [self._from_library(name if file.is_file() else f"{name}.{path.stem}") for path in files]
                return [self._load(path, user.root) for path in files]
            gap = gap or self._checkout.gap_at(target) or self._checkout.gap_at(file)
        if gap:
            self.diagnostics[:] = [
                found for found in self.diagnostics if found.message != gap.message or found.severity == "error"
            ]
            raise as_errors(evolve(gap, span=use.span))
        known = library_names() + [_module_name(path, user.root) for path in user.root.glob(f"*{SUFFIX}")]
        ending = [other for other in known if other.endswith(f".{name}")]
        hint = (
            f"did you mean `{ending[0]}`?"
            if ending
            else did_you_mean(name, known + [other.split(".")[0] for other in known])
            or f"neither the project nor the library has {'/'.join(use.path)}{SUFFIX}"
        )
        raise ModelError(Diagnostic("missing-module", f"there is no module `{name}`", use.span, hint))


def _hides_names(module: Module) -> bool:
    return any(isinstance(statement, tree.Broken) and not statement.name for statement in module.file.body)
