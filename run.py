#!/usr/bin/env python3
"""Run the planner from a checkout, with nothing installed but Python and pip.

python3 run.py sweep --caches 15..42 --seeds 3    any `runner` command
python3 run.py test                               the tests; further words go to pytest
python3 run.py lint                               ruff and mypy
python3 run.py benchmark                          the benchmarks

Each first installs what it needs into .venv.
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
OLDEST_PYTHON = (3, 11)
EXTRAS = {"test": ",dev", "lint": ",dev", "benchmark": ",benchmark", "study": ",tune"}
# The tests of Ray spend much of their time waiting, so three processes keep two cores busy.
IN_PARALLEL = ["--numprocesses=3", "--dist=loadfile", "--no-loadscope-reorder"]


def install(extra: str) -> None:
    needs = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{extra}".encode()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(needs).hexdigest()[:12]}"
    if stamp.exists() and Path(PYTHON).exists():
        return
    print("Installing into .venv. This takes a minute or two, once.", file=sys.stderr)
    if not Path(PYTHON).exists():
        venv.create(ENVIRONMENT, clear=True, symlinks=os.name != "nt")
    # Some systems' Python cannot put pip into an environment. Its own pip can then install there.
    has_pip = subprocess.run([PYTHON, "-m", "ensurepip"], capture_output=True).returncode == 0
    pip = [PYTHON, "-m", "pip"] if has_pip else [sys.executable, "-m", "pip", "--python", PYTHON]
    command = [*pip, "install", "--quiet", "--disable-pip-version-check", "-e", f".[local{extra}]"]
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("The installation failed; pip's message is above.")
    stamp.touch()


def main(words: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"This needs Python 3.11 or later, and is running on {sys.version.split()[0]}.")
    task = words[0] if words else ""
    install(EXTRAS.get(task, ""))
    tools = {
        "test": [["pytest", *IN_PARALLEL, *words[1:]]],
        "lint": [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]],
        "benchmark": [["tests.benchmarks", *words[1:]]],
    }
    if task in tools:
        return max(subprocess.call([PYTHON, "-m", *tool], cwd=ROOT) for tool in tools[task])
    command = [PYTHON, "-P", "-m", "runner", *words]
    if os.name == "posix":
        os.execv(PYTHON, command)  # In our place, so that signals reach it.
    return wait_for(command)


def wait_for(command: list[str]) -> int:
    """Ctrl-C reaches the command too, which then needs a moment to store its work."""
    process = subprocess.Popen(command)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return process.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
