"""The MicroPython images that the emulated Pico boots.

    python -m tests.emulator.image      # prints the images' paths, building them first if need be
    flash_bytes = load_image(Image.HEAP_OF_1_29)

They are MicroPython's rp2 port built from Debian 13's source packages and kept in the user's cache. That build is the
stock one less TLS and the frozen libraries (asyncio, sensor drivers). The UF2 that YARDROUTE_UF2 names replaces both.
"""

import os
import re
import shutil
import struct
import sys
import tempfile
from enum import Enum
from pathlib import Path

from tests.emulator.debian import JOBS, SUITE, Archive, BuildError, build_lock, cache_directory, install, run

RECIPE = 2  # raise it when the build changes, so that cached images are not reused
TOOLS = ("cmake", "g++", "gcc-arm-none-eabi", "libnewlib-arm-none-eabi", "libstdc++-arm-none-eabi-newlib", "make")
FLASH_BASE = 0x10000000
FLASH_BYTES = 2 << 20
UF2_HEADER = struct.Struct("<8I")
UF2_MAGIC = (0x0A324655, 0x9E5D5157)
UF2_BLOCK_BYTES = 512
UF2_NOT_FOR_FLASH = 0x1
UF2_HAS_FAMILY = 0x2000
UF2_RP2040 = 0xE48BFF56


class Image(Enum):
    STOCK_1_25 = "stock"
    HEAP_OF_1_29 = "core-in-ram"  # 1.25 linked as 1.29 is: the bytecode loop, collector and parser take RAM


class ImageError(Exception):
    """No image can be had; the message says what to do."""


def load_image(image: Image = Image.STOCK_1_25) -> bytes:
    """What lies at the start of the Pico's flash."""
    path = image_path(image)
    return _read_uf2(path) if _users_uf2() else path.read_bytes()


def image_path(image: Image = Image.STOCK_1_25) -> Path:
    if uf2 := _users_uf2():
        return uf2
    with build_lock(f"micropython-{SUITE}-{RECIPE}"):
        if not _cached(image).exists():
            try:
                _build()
            except BuildError as error:
                raise ImageError(f"{error}\nOr set YARDROUTE_UF2 to MicroPython's UF2 for the Pico.") from None
    return _cached(image)


def image_in(flash: bytes) -> Image:
    return next(image for image in Image if flash.startswith(load_image(image)))


def load_symbols(image: Image = Image.STOCK_1_25) -> dict[str, int]:
    """The address of each function in a built image. A UF2 carries none."""
    if _users_uf2():
        return {}
    rows = (line.split() for line in image_path(image).with_suffix(".sym").read_text().splitlines())
    return {name: int(address, 16) for address, kind, name in rows if kind in "tTwW" or name == "__bss_end__"}


def _cached(image: Image) -> Path:
    return cache_directory() / f"micropython-{SUITE}-{RECIPE}-{image.value}.bin"


def _users_uf2() -> Path | None:
    name = os.environ.get("YARDROUTE_UF2")
    return Path(name) if name else None


def _read_uf2(path: Path) -> bytes:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ImageError(f"YARDROUTE_UF2: cannot read {path}: {error.strerror}") from None
    if not data or len(data) % UF2_BLOCK_BYTES:
        raise ImageError(f"{path} is not a whole UF2 file")
    image = bytearray()
    for block in range(0, len(data), UF2_BLOCK_BYTES):
        *magic, flags, address, size, _, _, family = UF2_HEADER.unpack_from(data, block)
        if tuple(magic) != UF2_MAGIC:
            raise ImageError(f"{path} is not a UF2 file")
        if flags & UF2_NOT_FOR_FLASH:
            continue
        offset = address - FLASH_BASE
        if (flags & UF2_HAS_FAMILY and family != UF2_RP2040) or not 0 <= offset <= FLASH_BYTES - size:
            raise ImageError(f"{path} is not for the Raspberry Pi Pico (RP2040): use the RPI_PICO download")
        image += b"\xff" * (offset - len(image))
        payload = block + UF2_HEADER.size
        image[offset : offset + size] = data[payload : payload + size]
    return bytes(image)


def _download(work: Path) -> Path:
    archive = Archive(work)
    tree = archive.source_tree("micropython")
    archive.unpack(work, "pico-sdk-source", "tinyusb-source")
    for library in ("pico-sdk", "tinyusb"):
        shutil.rmtree(tree / "lib" / library)
        (tree / "lib" / library).symlink_to(work / "usr/src" / library)
    return tree


def _edit(path: Path, pattern: str, replacement: str) -> None:
    text, count = re.subn(pattern, replacement, path.read_text(), flags=re.MULTILINE)
    if not count:
        raise BuildError(f"Debian's {path.name} has changed: nothing matches {pattern!r}")
    path.write_text(text)


def _drop_what_debian_omits(tree: Path) -> None:
    port = tree / "ports/rp2"
    _edit(port / "CMakeLists.txt", r"(?i)^.*(mbedtls|-Werror$).*\n", "")
    _edit(
        port / "mpconfigport.h",
        r"^#define (MICROPY_SSL_MBEDTLS|MICROPY_PY_CRYPTOLIB|MICROPY_PY_HASHLIB_SHA1) .*",
        r"#define \1 (0)",
    )
    (tree / "lib/micropython-lib/README.md").touch()
    (port / "boards/manifest.py").write_text('freeze("$(PORT_DIR)/modules")\n')


def _move_core_to_ram(tree: Path) -> None:
    """1.25's linker script means to do this, but names the objects by a suffix that they do not have."""
    _edit(tree / "ports/rp2/memmap_mp_rp2040.ld", r"\*(gc|vm|parse)\.c\.obj", r"*py/\1.c.o")


def _link(output: Path, image: Image) -> None:
    path, program = _cached(image), output / "firmware.elf"
    program.unlink(missing_ok=True)
    run("make", "-C", output, JOBS)
    path.with_suffix(".sym").write_text(run("arm-none-eabi-nm", "--defined-only", program))
    shutil.copy(output / "firmware.bin", path.with_suffix(".part"))
    path.with_suffix(".part").replace(path)


def _build() -> None:
    install(*TOOLS)
    print("Building MicroPython for the Pico, once (about two minutes)", file=sys.stderr)
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        tree = _download(work)
        _drop_what_debian_omits(tree)
        run("make", "-C", tree / "mpy-cross", JOBS)
        output = work / "build"
        run("cmake", "-S", tree / "ports/rp2", "-B", output, "-DMICROPY_BOARD=RPI_PICO", "-DPICO_NO_PICOTOOL=1")
        _link(output, Image.STOCK_1_25)
        _move_core_to_ram(tree)
        _link(output, Image.HEAP_OF_1_29)


if __name__ == "__main__":
    try:
        load_image()
        print(*map(image_path, Image), sep="\n")
    except ImageError as error:
        sys.exit(f"error: {error}")
