"""Finds and runs the git-gto program."""

from __future__ import annotations

import json
import logging
import os
import subprocess
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

log = logging.getLogger("git_gto")


class GTOError(Exception):
    """The command was refused or failed. The text is the program's own message."""

    def __init__(self, message: str, returncode: int = 1) -> None:
        super().__init__(message)
        self.returncode = returncode
        """1 for a refusal or a failure, and 2 for wrong usage."""


@cache
def program() -> Path:
    """Returns the program of this module's own wheel. PATH may lack it, as in a notebook, or hold another release."""
    name = "git-gto.exe" if os.name == "nt" else "git-gto"
    packages = Path(__file__).resolve().parent.parent
    # `pip install --target` puts it here, and records a path that leads elsewhere.
    places = [packages / "bin" / name]
    for wheel in metadata.distributions(name="git-gto", path=[str(packages)]):
        places += [Path(str(file.locate())) for file in wheel.files or () if file.name == name]
    for place in places:
        if place.is_file():
            return place.resolve()
    raise GTOError("the git-gto program is missing from this installation; install the git-gto wheel again")


def run(command: str, *arguments: str | None, **flags: str | os.PathLike[str] | bool | None) -> Any:
    """Runs a command with --json and returns what it printed, or None for an empty answer.

    Only None and False leave something out. An empty string is passed on, for the program to refuse.
    """
    words = [str(program()), command, "--json"]
    for key, value in flags.items():
        flag = "--" + key.replace("_", "-")
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            # No shell expands "~" for the program. Path would also drop a final slash, and one of a URL's two.
            text = os.path.expanduser(value) if key in ("repo", "output") else value  # noqa: PTH111
            words.append(f"{flag}={text}")
    words += ["--", *(argument for argument in arguments if argument is not None)]

    done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace")
    remarks, failure = done.stderr, ""
    if done.returncode != 0:
        before, found, after = ("\n" + done.stderr).partition("\nerror: ")
        remarks, failure = (before, after) if found else ("", before)
    if remarks.strip():
        log.warning("%s", remarks.strip())
    if done.returncode != 0:
        raise GTOError(failure.strip() or f"git-gto ended with exit code {done.returncode}", done.returncode)
    return json.loads(done.stdout) if done.stdout.strip() else None
