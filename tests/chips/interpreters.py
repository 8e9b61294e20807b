"""MicroPython 1.25 for each architecture, and the QEMU to run it, made from Debian's packages and then cached."""

import hashlib
import sys
import tempfile
from pathlib import Path

from tests.emulator.debian import JOBS, SUITE, Archive, build_lock, cache_directory, install, run

PORT = Path(__file__).with_name("port")
TOOLS = ("gcc-riscv64-unknown-elf", "gcc-xtensa-lx106", "libnewlib-dev", "make")
ARM_PACKAGES = ("micropython", "libc6", "libffi8", "libgcc-s1", "libmbedtls21", "libmbedcrypto16", "libmbedx509-7")
EMULATORS = {"armv7m": "qemu-arm", "rv32imc": "qemu-riscv32", "xtensawin": "qemu-xtensa"}


def micropython_command(architecture: str) -> list[str | Path]:
    """Runs the boot.py of the current directory."""
    home = _built()
    if architecture == "armv7m":
        return [
            home / EMULATORS[architecture],
            "-L",
            home / "arm",
            home / "arm/usr/bin/micropython",
            "-X",
            "heapsize=8M",
            "boot.py",
        ]
    return [home / EMULATORS[architecture], home / architecture]


def _built() -> Path:
    recipe = b"".join(path.read_bytes() for path in (Path(__file__), *sorted(PORT.iterdir())))
    home = cache_directory() / f"chips-{SUITE}-{hashlib.sha256(recipe).hexdigest()[:12]}"
    with build_lock("chips"):
        if not home.exists():
            _build(home)
    return home


def _build(home: Path) -> None:
    install(*TOOLS)
    print("Building MicroPython for RISC-V and Xtensa, once (about a minute)", file=sys.stderr)
    with tempfile.TemporaryDirectory(dir=home.parent) as name:
        work, result = Path(name), Path(name, "result")
        result.mkdir()
        archive = Archive(work, "armhf")
        archive.unpack(work, "qemu-user")
        for emulator in EMULATORS.values():
            (work / "usr/bin" / emulator).rename(result / emulator)
        archive.unpack(result / "arm", *(f"{package}:armhf" for package in ARM_PACKAGES))
        (result / "arm/lib").symlink_to("usr/lib")
        tree = archive.source_tree("micropython")
        for architecture in ("rv32imc", "xtensawin"):
            run("make", "-C", PORT, JOBS, f"TOP={tree}", f"ARCH={architecture}", f"BUILD={work / architecture}")
            (work / architecture / "micropython").rename(result / architecture)
        result.rename(home)
