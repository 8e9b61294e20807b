"""The names that differ between MicroPython and CPython."""

import sys

if sys.implementation.name != "micropython":
    from ..simulation.stand_ins import mem_free, replace, sleep_us, ticks_diff, ticks_ms, ticks_us
else:
    from gc import mem_free  # type: ignore
    from os import rename as replace
    from time import sleep_us, ticks_diff, ticks_ms, ticks_us  # type: ignore
