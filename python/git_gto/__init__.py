"""Use a Git repository's model registry from training and serving code.

    model = git_gto.get("churn#prod", repo="https://github.com/acme/models", out="model.pkl")
    print(model.version, model.path)

Each function runs the git-gto command of the same name. `repo` is a path or a URL, and by default the working
directory. A failure raises GTOError, and warnings go to the logger "git_gto".
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeVar

from ._program import GTOError, run

__all__ = ["Annotation", "Download", "GTOError", "Tag", "assign", "describe", "get", "register", "show"]


@dataclass(frozen=True)
class Download:
    """A version's file or folder on disk."""

    name: str
    version: str
    commit: str
    path: Path


@dataclass(frozen=True)
class Annotation:
    """What dvc.yaml says about an artifact. `path` is relative to the repository's root."""

    type: str = ""
    path: str = ""
    description: str = ""
    labels: list[str] = field(default_factory=list)
    meta: Any = field(default_factory=dict)


@dataclass(frozen=True)
class Tag:
    """A tag that was made. `stage` is empty for a registration."""

    tag: str
    name: str
    version: str
    stage: str
    commit: str


_Record = TypeVar("_Record", Download, Annotation, Tag)


def _record(kind: type[_Record], values: dict[str, Any]) -> _Record:
    return kind(**{f.name: values[f.name] for f in fields(kind) if f.name in values})


def get(
    artifact: str,
    *,
    repo: str | PathLike[str] | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
) -> Download:
    """Downloads NAME (its latest version), NAME@vX.Y.Z or NAME#STAGE, whole or not at all.

    `out` is the path that the file or folder gets, by default its own name. `force` replaces what is there.
    """
    answer = run("get", artifact, repo=repo, output=out, force=force)
    return _record(Download, {**answer, "path": Path(answer["path"]).absolute()})


def describe(artifact: str, *, repo: str | PathLike[str] | None = None, rev: str | None = None) -> Annotation | None:
    """Returns the annotation of NAME, NAME@vX.Y.Z or NAME#STAGE, or None if there is none."""
    answer = run("describe", artifact, repo=repo, rev=rev)
    return None if answer is None else _record(Annotation, answer)


def show(artifact: str | None = None, *, repo: str | PathLike[str] | None = None, deprecated: bool = False) -> Any:
    """Returns what `git gto show --json` prints: a dict of all artifacts by name, or a list of one's versions."""
    return run("show", artifact, repo=repo, deprecated=deprecated)


def register(
    name: str,
    ref: str | None = None,
    *,
    version: str | None = None,
    bump: Literal["major", "minor", "patch"] | None = None,
    message: str | None = None,
    repo: str | PathLike[str] | None = None,
    push: bool = False,
) -> Tag:
    """Makes a commit, by default HEAD, a version. With neither `version` nor `bump`, the patch number is raised."""
    bumping = {} if bump is None else {f"bump_{bump}": True}
    answer = run("register", name, ref, version=version, message=message, repo=repo, push=push, **bumping)
    return _record(Tag, answer["created"][-1])


def assign(
    name: str,
    stage: str,
    *,
    version: str | None = None,
    ref: str | None = None,
    message: str | None = None,
    repo: str | PathLike[str] | None = None,
    push: bool = False,
    force: bool = False,
) -> Tag:
    """Puts a version in a stage. With no `version`, that of the commit `ref`, by default HEAD, is meant."""
    answer = run("assign", name, ref, stage=stage, version=version, message=message, repo=repo, push=push, force=force)
    return _record(Tag, answer["created"][-1])
