"""`runner init`."""

from pathlib import Path
from shlex import quote
from typing import Annotated

import typer

from runner.terminal.console import say, say_path
from solver import InputError

_STARTER = Path(__file__).parent / "starter"


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write them.")],
) -> None:
    """Write a job file and two example tables to start from.

    Example: runner init mine
    """
    files = sorted(_STARTER.iterdir())
    if taken := [file.name for file in files if (folder / file.name).exists()]:
        raise InputError(f"{folder} already has {', '.join(taken)}. Name another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            (folder / file.name).write_bytes(file.read_bytes())
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Name another folder."
        ) from None
    say(f"Wrote {', '.join(file.name for file in files)} to {folder}. Their network is made up.")
    say_path("Next", f"runner sweep --job {quote(str(folder / 'job.toml'))}")
