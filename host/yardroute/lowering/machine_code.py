"""Compiles the lowered firmware with mpy-cross. Lowering takes a second or two, so its result is kept on disk."""

import contextlib
import functools
import hashlib
import json
import subprocess
import tempfile
from pathlib import Path

import mpy_cross
import platformdirs

from yardroute import shipped
from yardroute.errors import InputError
from yardroute.files import write_whole

# In the order of their numbers in an .mpy file.
ARCHITECTURES = (
    *("none", "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc"),
)


def architecture_of(mpy: int) -> str:
    """Given a MicroPython's `sys.implementation._mpy`."""
    return dict(enumerate(ARCHITECTURES)).get(mpy >> 10 & 0xF, "unknown")


def lowered(package: Path = shipped.FIRMWARE_PACKAGE) -> dict[str, str]:
    """The text of each lowered module, by its name."""
    sources = [*sorted(package.rglob("*.py")), *sorted(Path(__file__).parent.glob("*.py"))]
    key = hashlib.sha256(b"\0".join(path.name.encode() + path.read_bytes() for path in sources)).hexdigest()
    cache = platformdirs.user_cache_path("yardroute") / "firmware" / f"{key[:16]}.json"
    with contextlib.suppress(OSError, ValueError, TypeError):
        seal, modules = json.loads(cache.read_bytes())
        if seal == _seal(key, modules):
            return dict(modules)
    from yardroute.lowering.bundles import lower  # not needed in most runs

    modules = lower(package)
    if package == shipped.FIRMWARE_PACKAGE:
        with contextlib.suppress(InputError):  # it only saves time
            write_whole(cache, json.dumps([_seal(key, modules), modules]).encode())
    return modules


def _seal(key: str, modules: dict[str, str]) -> str:
    return hashlib.sha256(ascii((key, modules)).encode()).hexdigest()


@functools.cache
def compiled(module: str, text: str, architecture: str) -> bytes:
    with tempfile.TemporaryDirectory() as directory:
        source, output = Path(directory, f"{module}.py"), Path(directory, f"{module}.mpy")
        source.write_text(text, encoding="utf-8")
        arguments = (f"-march={architecture}", "-O3", "-s", source.name, "-o", str(output), str(source))
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace")
        messages, _ = process.communicate()
        if process.returncode or "ERROR" in messages:  # some versions exit with 0 after a branch out of range
            raise InputError(f"mpy-cross cannot compile {source.name} for {architecture}: {messages.strip()[-300:]}")
        return output.read_bytes()


def write_for_unix_port(package: Path, architecture: str, library: Path) -> None:
    """Makes `library` a directory from which MicroPython's unix port can import the lowered package."""
    (library / "yardfw").mkdir()
    for module, text in lowered(package).items():
        if module != "board":
            (library / "yardfw" / f"{module}.mpy").write_bytes(compiled(module, text, architecture))
