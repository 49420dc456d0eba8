"""`runner init` writes an example job to start from."""

from pathlib import Path
from shlex import quote
from typing import Annotated

import typer

from runner.terminal.console import say, say_path
from solver import InputError

_STARTER = Path(__file__).parent / "starter"


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write them.")],
    providers: Annotated[
        bool,
        typer.Option("--providers", help="Write the larger example, with providers and years."),
    ] = False,
) -> None:
    """Write a job file and two example tables to start from.

    Example: runner init mine
    """
    sources = {
        "job.toml": "providers.toml" if providers else "job.toml",
        "links.csv": "links.csv",
        "nodes.csv": "nodes.csv",
    }
    files = {name: (_STARTER / source).read_bytes() for name, source in sources.items()}
    write_new_files(folder, files)
    say(f"Wrote {', '.join(sources)} to {folder}. Their network and prices are made up.")
    say_path("Next", f"runner sweep --job {quote(str(folder / 'job.toml'))}")


def write_new_files(folder: Path, files: dict[str, bytes]) -> None:
    """Write these files, or none of them if any is there already."""
    taken = [name for name in files if (folder / name).exists()]
    if taken:
        raise InputError(f"{folder} already has {', '.join(taken)}. Name another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Name another folder."
        ) from None
