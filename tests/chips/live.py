"""A board's files running under QEMU, with the UART on a pty.

with running_chip("armv7m", board_files(load_profile("pico2"))) as port:
    subprocess.run(["yardroute", "status", "--port", port])
"""

import os
import select
import subprocess
import sys
import tempfile
import time
import tty
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath

from tests.chips.interpreters import micropython_command

BOARD = Path(__file__).with_name("board")
BOOT_SECONDS = 60


class BootError(Exception):
    """The firmware did not get as far as opening its UART; the message has what it printed."""


@contextmanager
def running_chip(architecture: str, files: Mapping[str, bytes]) -> Iterator[str]:
    command = micropython_command(architecture)
    with ExitStack() as stack:
        directory = stack.enter_context(tempfile.TemporaryDirectory())
        Path(directory, "boot.py").write_text(_boot_script(files))
        master, slave = os.openpty()  # holding the slave open lets programs come and go
        stack.callback(os.close, master)
        stack.callback(os.close, slave)
        tty.setraw(slave)
        console = Path(directory, "console")
        with console.open("wb") as errors:
            chip = subprocess.Popen(command, cwd=directory, stdin=master, stdout=master, stderr=errors)
        try:
            _await_boot(chip, slave, console)
            yield os.ttyname(slave)
        finally:
            chip.kill()
            chip.wait()
            sys.stderr.write(console.read_text(errors="replace"))


def _await_boot(chip: subprocess.Popen[bytes], line: int, console: Path) -> None:
    deadline = time.monotonic() + BOOT_SECONDS
    while not select.select([line], [], [], 0.05)[0]:
        if chip.poll() is not None or time.monotonic() > deadline:
            raise BootError(f"exit status {chip.returncode}\n{console.read_text(errors='replace')}")
    os.read(line, 1)


def _boot_script(files: Mapping[str, bytes]) -> str:
    files = {**files, "lib/machine.py": (BOARD / "machine.py").read_bytes()}
    folders = sorted({str(folder) for path in files for folder in PurePosixPath(path).parents[:-1]})
    return f"{(BOARD / 'boot.py').read_text()}\nboot({folders!r}, {files!r})\n"
