"""Builds the Go program into the wheel, as the command git-gto.

GOOS and GOARCH choose another platform than this one, and GTO_VERSION sets the version.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface

SOURCE = Path(__file__).resolve().parent.parent

# The program is linked statically, so one Linux wheel serves both C libraries. Go itself needs macOS 12.
PLATFORMS = {
    ("linux", "amd64"): "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    ("linux", "arm64"): "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    ("darwin", "amd64"): "macosx_12_0_x86_64",
    ("darwin", "arm64"): "macosx_12_0_arm64",
    ("windows", "amd64"): "win_amd64",
    ("windows", "arm64"): "win_arm64",
}


def program_version() -> str:
    """Returns the release that this source is, or else a version that differs with each commit, so pip upgrades."""
    if given := os.environ.get("GTO_VERSION"):
        return given
    manifest = SOURCE / "release.manifest"
    if manifest.is_file() and (found := re.search(r"^version (\S+)", manifest.read_text(), re.MULTILINE)):
        return found[1]
    try:
        head = subprocess.run(["git", "rev-parse", "HEAD"], cwd=SOURCE, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return "v0.0.0"
    return f"v0.0.0+g{head.stdout[:12]}"


def go(*args: str) -> str:
    """Runs Go as scripts/source.sh does, so that a release's wheels hold the same bytes as its other downloads."""
    settings = {"CGO_ENABLED": "0", "GOFLAGS": "", "GOWORK": "off", "GOAMD64": "v1", "GOTOOLCHAIN": "auto"}
    env = {**os.environ, **settings}
    return subprocess.run(["go", *args], cwd=SOURCE, env=env, stdout=subprocess.PIPE, text=True, check=True).stdout


class Version(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        metadata["version"] = program_version().removeprefix("v")


class Program(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if not (SOURCE / "go.mod").is_file():
            raise SystemExit("git-gto is built from the whole repository, not from its python folder alone")
        if shutil.which("go") is None:
            raise SystemExit("building git-gto needs Go on PATH; install Go, or install a wheel from a release")
        system, processor = go("env", "GOOS", "GOARCH").split()
        if (system, processor) not in PLATFORMS:
            raise SystemExit(f"there is no wheel for {system}/{processor}; build the program with: go build ./cmd/gto")

        name = "git-gto.exe" if system == "windows" else "git-gto"
        self.folder = tempfile.TemporaryDirectory()
        program = str(Path(self.folder.name, name))
        linking = f"-s -w -buildid= -X main.version={program_version()}"
        go("build", "-trimpath", "-buildvcs=false", "-ldflags", linking, "-o", program, "./cmd/gto")
        build_data["shared_scripts"][program] = name
        build_data.update(pure_python=False, tag=f"py3-none-{PLATFORMS[system, processor]}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
