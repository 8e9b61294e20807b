"""Tools from this machine's Debian, packages from Debian 13, and a cache for what is made of them."""

import fcntl
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SUITE = "trixie"
KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")
JOBS = f"-j{os.cpu_count() or 1}"


class BuildError(Exception):
    """A package cannot be had, or a step of a build failed."""


def cache_directory() -> Path:
    directory = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "yardroute"
    directory.mkdir(parents=True, exist_ok=True)
    return directory


@contextmanager
def build_lock(name: str) -> Iterator[None]:
    """So that parallel test workers wait for one build."""
    with open(cache_directory() / f"{name}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def run(*command: str | Path, cwd: Path | None = None) -> str:
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace")
    if done.returncode:
        tail = "\n".join(done.stdout.splitlines()[-10:] + done.stderr.splitlines()[-30:])
        raise BuildError(f"`{' '.join(map(str, command))}` failed:\n{tail}")
    return done.stdout


def install(*packages: str) -> None:
    """From the machine's own release."""
    if not shutil.which("apt-get"):
        raise BuildError("this build needs Debian")
    missing = [package for package in packages if not _is_installed(package)]
    if not missing:
        return
    sudo = ["sudo"] if os.geteuid() else []
    if sudo and (not shutil.which("sudo") or subprocess.run(["sudo", "true"]).returncode):
        raise BuildError(f"run `apt-get install {' '.join(missing)}` as root")
    print(f"Installing {' '.join(missing)}", file=sys.stderr)
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-o", "DPkg::Lock::Timeout=600"]
    # An unrelated source that is out of reach fails the update, yet need not stop the install.
    subprocess.run([*apt, "update"], capture_output=True)
    run(*apt, "install", "--yes", "--no-install-recommends", *missing)


class Archive:
    """Debian 13's packages. A private apt state leaves the machine's alone, and apt checks the archive's signature."""

    def __init__(self, work: Path, *foreign_architectures: str) -> None:
        install("debian-archive-keyring", "dpkg-dev")
        self._work = work
        for name in ("lists/partial", "cache", "none"):
            (work / name).mkdir(parents=True)
        source = f"[signed-by={KEYRING}] {_mirror()} {SUITE} main"
        (work / "sources.list").write_text(f"deb {source}\ndeb-src {source}\n")
        self._apt = [
            "apt-get",
            f"-oDir::Etc::sourcelist={work}/sources.list",
            f"-oDir::Etc::sourceparts={work}/none",
            f"-oDir::State::lists={work}/lists",
            f"-oDir::Cache={work}/cache",
            *(f"-oAPT::Architectures::={architecture}" for architecture in foreign_architectures),
        ]
        run(*self._apt, "update", "--error-on=any")

    def unpack(self, root: Path, *packages: str) -> None:
        run(*self._apt, "download", *packages, cwd=self._work)
        for package in self._work.glob("*.deb"):
            run("dpkg-deb", "--extract", package, root)
            package.unlink()

    def source_tree(self, package: str) -> Path:
        run(*self._apt, "source", "--download-only", package, cwd=self._work)
        run("dpkg-source", "--extract", next(self._work.glob(f"{package}_*.dsc")), self._work / package)
        return self._work / package


def _is_installed(package: str) -> bool:
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status}", package]
    return subprocess.run(query, capture_output=True, text=True).stdout == "installed"


def _mirror() -> str:
    """The Debian archive that this machine already uses."""
    listing = ["apt-get", "indextargets", "--format", "$(REPO_URI)"]
    # The label is known only once the package lists have been fetched.
    mirrors = run(*listing, "Label: Debian").split() or [
        uri for uri in run(*listing, "--no-release-info").split() if uri.rstrip("/").endswith("/debian")
    ]
    if not mirrors:
        raise BuildError("apt knows no Debian mirror: run `apt-get update`")
    return mirrors[0]
