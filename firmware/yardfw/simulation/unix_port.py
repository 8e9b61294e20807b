"""The simulator's line under MicroPython's unix port."""

import select
import sys

from ..base.port import Port

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SEND_PATIENCE_MS = 200  # then nobody is listening, and the bytes are lost as on a wire


class SimulatedPort(Port):
    _line: "Any"  # MicroPython's streams and pollers have more to them than CPython's
    _readable: "Any"
    _drained: "Any"

    def attach(self, line: str) -> str:
        self._line = open(int(line), "r+b")  # noqa: SIM115 (open for life)
        self._readable = select.poll()
        self._readable.register(self._line, select.POLLIN)
        self._readable.register(sys.stdin, select.POLLIN)
        self._drained = select.poll()
        self._drained.register(self._line, select.POLLOUT)
        return ""

    def receive(self, buffer: memoryview, most: int, wait_ms: int) -> int:
        # Every event is looked at first: a killed owner leaves a dead line too, which is for ever readable.
        readable = False
        for event in self._readable.ipoll(wait_ms):
            if event[0] is not self._line:
                sys.exit()
            readable = True
        if not readable:
            return 0
        count = self._line.readinto(buffer, most)
        return count or 0

    def send(self, buffer: memoryview, size: int) -> None:
        sent = 0
        while sent < size:
            count = self._line.write(buffer, sent, size - sent)
            if count:
                sent += count
                continue
            drained = False
            for event in self._drained.ipoll(_SEND_PATIENCE_MS):
                drained = event[1] == select.POLLOUT  # and not hung up
            if not drained:
                break
