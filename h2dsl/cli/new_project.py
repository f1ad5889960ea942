"""`h2dsl init`."""

import json
from contextlib import suppress
from pathlib import Path

import click

from h2dsl.cli.files import write_atomically
from h2dsl.compiler.files.model_files import PROJECT_FILE, display_name
from h2dsl.diagnostics import error, listing

_STARTER = Path(__file__).parent / "starter"
_JOBS = {"github": Path(".github/workflows/h2dsl.yml"), "gitlab": Path(".gitlab-ci.yml")}


def _job(folder: Path, service: str) -> tuple[Path, bytes]:
    """The services look for a job at the top of the repository, wherever the project lies in it."""
    from h2dsl import git

    project = folder.resolve()
    top = found if isinstance(found := git.top(project), Path) else project
    model = json.dumps(f"./{project.relative_to(top).as_posix()}".removesuffix("/."), ensure_ascii=False)
    text = (_STARTER / f"{service}.yml").read_text(encoding="utf-8").replace('MODEL: "."', f"MODEL: {model}")
    return Path(display_name(top / _JOBS[service])), text.encode(errors="replace")


@click.command()
@click.argument("folder", metavar="[DIR]", type=click.Path(path_type=Path), default=".")
@click.option("--ci", type=click.Choice(list(_JOBS)), help="Add a CI job that reviews each pull request.")
def init(folder: Path, ci: str | None) -> None:
    """Start a small working project in DIR, or here. In a project, --ci adds only the job."""
    is_new = not (ci and (folder / PROJECT_FILE).is_file())
    templates = [template for template in sorted(_STARTER.iterdir()) if is_new and template.stem not in _JOBS]
    files = {folder / template.name: template.read_bytes() for template in templates}
    files.update([_job(folder, ci)] if ci else [])
    if existing := [str(path) for path in files if path.exists() or path.is_symlink()]:
        hint = (
            "name a new folder: `h2dsl init DIR`" if is_new else "docs/review.md has the steps to add to your own job"
        )
        raise error("file-exists", f"this would overwrite {listing(existing)}", hint=hint)
    try:
        for path, content in files.items():
            write_atomically(path, content)
    except BaseException:
        # Half a project would stand in the way of a second try.
        for path in files:
            with suppress(OSError):
                path.unlink()
        raise
    for path in files:
        print(f"created {path}")
    if is_new:
        move = "" if folder == Path() else f"cd {folder}, then "
        print(f"Next: {move}try `h2dsl table`, `h2dsl explain nozzle` and `h2dsl check`.")
    if ci:
        print("For the job, set the CI variable H2DSL_SOURCE to what pip installs h2dsl from.")
    else:
        print("For a CI job that reviews each pull request: `h2dsl init --ci github`, or `--ci gitlab`.")
