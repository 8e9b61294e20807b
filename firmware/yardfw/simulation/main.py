"""The simulator's entry point, under MicroPython's unix port or CPython.

It ends when its standard input closes, so it cannot outlive the process that started it.
"""

import argparse
import sys

from .. import boot
from ..base import wire

if sys.implementation.name != "micropython":
    from .cpython_port import SimulatedPort
else:
    from .unix_port import SimulatedPort  # type: ignore[assignment]


def main() -> None:
    parser = argparse.ArgumentParser(description="Run the yardroute firmware on an open line.")
    parser.add_argument("line", help="a non-blocking file descriptor, or 'tcp' to listen on loopback (CPython only)")
    parser.add_argument("directory", help="where the board keeps its tables")
    parser.add_argument("--address", default="1")
    parser.add_argument("--capacity", default="131072")
    parser.add_argument("--install", help="the id of a table that lies there as an upload")
    parser.add_argument("--modbus", action="store_true")
    options = parser.parse_args()
    power_on = wire.RESET_CAUSES.index("power_on")
    port = SimulatedPort(int(options.address), 115200, int(options.capacity), options.directory, power_on)
    port.modbus = options.modbus
    url = port.attach(options.line)
    loop = boot.start(port)
    status = loop.store.activate_upload(bytes.fromhex(options.install)) if options.install else wire.OK
    if options.install:
        loop.flashing.start()  # as after the reset that ends a deploy
    print("ready", status, url)
    sys.stdout.flush()
    loop.run()
