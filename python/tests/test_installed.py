"""Tests of the wheel as pip installs it, in an environment that also has DVC. `make python` sets that up."""

from __future__ import annotations

import os
import pickle
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

import git_gto

PACKAGE = Path(__file__).resolve().parent.parent
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


def sh(*words: str | Path, cwd: Path | None = None, **env: str) -> str:
    done = subprocess.run(words, cwd=cwd, env={**os.environ, **env}, stdout=subprocess.PIPE, text=True, check=True)
    return done.stdout.strip()


@pytest.fixture
def repo(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    """Returns a clone with one annotated model, and works in an empty folder beside it."""
    (tmp_path / "gitconfig").write_text("[user]\nname = Release Bot\nemail = bot@example.com\n")
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(tmp_path / "gitconfig"))
    monkeypatch.setenv("DVC_NO_ANALYTICS", "1")
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    clone = tmp_path / "clone"
    sh("git", "init", "--quiet", "--bare", "--initial-branch=main", tmp_path / "origin")
    sh("git", "init", "--quiet", "--initial-branch=main", clone)
    (clone / "dvc.yaml").write_text("artifacts:\n  churn: {path: model.pkl, type: model, labels: [gpu]}\n")
    (clone / "model.pkl").write_text("weights")
    sh("git", "add", ".", cwd=clone)
    sh("git", "commit", "--quiet", "-m", "Train", cwd=clone)
    sh("git", "remote", "add", "origin", tmp_path / "origin", cwd=clone)
    sh("git", "push", "--quiet", "origin", "main", cwd=clone)
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    return clone


def test_the_module_under_test_is_the_installed_one() -> None:
    assert PACKAGE not in Path(git_gto.__file__).resolve().parents


def test_from_training_to_serving(repo: Path) -> None:
    url = (repo.parent / "origin").as_uri()
    tag = git_gto.register("churn", version="v1.0.0", message="-m, on\ntwo lines", repo=repo, push=True)
    assert tag.version == "v1.0.0"
    assert git_gto.assign("churn", "prod", version="v1.0.0", repo=url).tag == "churn#prod#1"

    model = git_gto.get("churn#prod", repo=url, out=Path("-odd name"))
    assert (model.version, model.path, model.path.read_text()) == ("v1.0.0", Path.cwd() / "-odd name", "weights")
    assert git_gto.get("churn", repo=url).path.name == "model.pkl"
    assert git_gto.describe("churn#prod", repo=url) == git_gto.Annotation("model", "model.pkl", labels=["gpu"])
    assert git_gto.describe("other", repo=repo) is None
    assert git_gto.show(repo=url)["churn"]["stage"] == {"prod": "v1.0.0"}
    assert [v["version"] for v in git_gto.show("churn", repo=url)] == ["v1.0.0"]

    sh("git", "commit", "--quiet", "--allow-empty", "-m", "Train again", cwd=repo)
    assert git_gto.register("churn", "HEAD", bump="minor", repo=repo).version == "v1.1.0"


def test_a_tilde_is_the_home_folder(repo: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(repo.parent))
    git_gto.register("churn", repo="~/clone")
    assert git_gto.get("churn", repo="~/clone", out=Path("~/m.pkl")).path == repo.parent / "m.pkl"


def test_a_failure_carries_the_message(repo: Path, caplog: pytest.LogCaptureFixture) -> None:
    assert git_gto.register("churn", repo=repo).version == "v0.0.1"
    (repo / ".gto").write_text("colour: red\n")
    with pytest.raises(git_gto.GTOError, match=r'^no artifact "chrun"; did you mean "churn"\?$') as failure:
        git_gto.get("chrun", repo=repo)
    assert pickle.loads(pickle.dumps(failure.value)).returncode == 1
    assert 'unknown key "colour"' in caplog.text
    with pytest.raises(git_gto.GTOError, match="invalid artifact name"):
        git_gto.show("--help", repo=repo)


def test_it_lives_beside_dvc_and_python_gto(repo: Path) -> None:
    sh("dvc", "init", "--quiet", cwd=repo)
    sh("dvc", "config", "core.check_update", "false", cwd=repo)
    sh("dvc", "remote", "add", "--quiet", "--default", "store", repo.parent / "store", cwd=repo)
    sh("git", "rm", "--quiet", "--cached", "model.pkl", cwd=repo)
    sh("dvc", "add", "--quiet", "model.pkl", cwd=repo)
    sh("dvc", "push", "--quiet", cwd=repo)
    sh("git", "add", ".", cwd=repo)
    sh("git", "commit", "--quiet", "-m", "Move the model to DVC", cwd=repo)
    git_gto.register("churn", version="v2.0.0", repo=repo, push=True)

    assert git_gto.get("churn", repo=(repo.parent / "origin").as_uri()).path.read_text() == "weights"
    assert sh("git", "gto", "show", "churn@latest", "--version", cwd=repo) == "v2.0.0"
    assert sh("gto", "show", "churn@latest", "--version", cwd=repo) == "v2.0.0"
    assert Path(sysconfig.get_path("scripts"), "gto").read_bytes().startswith(b"#!")


def test_it_installs_from_a_git_address_and_runs_with_no_path(repo: Path, tmp_path: Path) -> None:
    for folder in "cmd", "internal", "python":
        shutil.copytree(PACKAGE.parent / folder, repo / folder)
    for file in "go.mod", "go.sum":
        shutil.copy(PACKAGE.parent / file, repo)
    sh("git", "add", ".", cwd=repo)
    sh("git", "commit", "--quiet", "-m", "Add the source", cwd=repo)
    sh(*PIP, "install", "--target", tmp_path / "lib", f"git+{repo.as_uri()}#subdirectory=python")
    code = "import git_gto._program as p; print(p.program())"
    found = sh(sys.executable, "-c", code, cwd=tmp_path, PYTHONPATH=str(tmp_path / "lib"), PATH="")
    assert Path(found) == tmp_path / "lib" / "bin" / "git-gto"
    assert "GTO Version: v" in sh(found, "--version")


def test_a_wheel_for_another_platform(tmp_path: Path) -> None:
    sh(*PIP, "wheel", "--wheel-dir", tmp_path, PACKAGE, GOOS="windows", GOARCH="amd64", GTO_VERSION="v1.2.3-rc.1")
    with zipfile.ZipFile(tmp_path / "git_gto-1.2.3rc1-py3-none-win_amd64.whl") as wheel:
        assert wheel.read("git_gto-1.2.3rc1.data/scripts/git-gto.exe").startswith(b"MZ")
        assert "git_gto/py.typed" in wheel.namelist()
