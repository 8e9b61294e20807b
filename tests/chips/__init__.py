"""The deployed firmware of boards other than the Pico, run under QEMU.

It shows that their machine code is right, and says nothing of their peripherals, time or memory.

- `interpreters` provides a MicroPython for each architecture. Debian has one for ARM; `port/` is built for the rest.
- `live.running_chip` boots a board's files on one, with the stand-ins in `board/`.
"""
