"""Runs on the chip, in place of MicroPython's `machine`. The UART is standard input and output."""

import io
import select
import sys

PWRON_RESET = 1
_STREAM_POLL = 3
_EINVAL = 22


def reset_cause():
    return PWRON_RESET


class WDT:
    def __init__(self, timeout):
        pass

    def feed(self):
        pass


class Pin:
    IN, OUT, PULL_UP = range(3)

    def __init__(self, number, mode=IN, pull=None, value=0):
        self._level = value

    def on(self):
        self._level = 1

    def off(self):
        self._level = 0

    def value(self):
        return self._level


class UART(io.IOBase):
    """Once open it allocates nothing, since `verify` watches the free heap."""

    def __init__(self, number, baudrate, rxbuf=256, **settings):
        self.write = sys.stdout.buffer.write
        self._input = select.poll()
        self._input.register(sys.stdin.buffer, select.POLLIN)
        self._byte, self._ring = bytearray(1), bytearray(rxbuf)
        self._first = self._count = 0
        self.any()
        self.write(b"\0")  # tells the test that the boot is over

    def any(self):
        # By the byte: a longer read would wait for all that it asks for.
        while self._count < len(self._ring) and self._has_input():
            sys.stdin.buffer.readinto(self._byte)
            self._ring[(self._first + self._count) % len(self._ring)] = self._byte[0]
            self._count += 1
        return self._count

    def _has_input(self):
        for event in self._input.ipoll(0):
            if event[1] & select.POLLHUP:
                sys.exit()  # the test has gone
            return True
        return False

    def readinto(self, buffer, most=None):
        count = min(self.any(), len(buffer), len(buffer) if most is None else most)
        for index in range(count):
            buffer[index] = self._ring[self._first]
            self._first = (self._first + 1) % len(self._ring)
        self._count -= count
        return count or None

    def ioctl(self, request, events):
        if request != _STREAM_POLL:
            return -_EINVAL
        return events & (select.POLLOUT | (select.POLLIN if self.any() else 0))

    def flush(self):
        pass

    def deinit(self):
        pass
