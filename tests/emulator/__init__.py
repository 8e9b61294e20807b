"""An emulated Raspberry Pi Pico that runs MicroPython's rp2 port.

- `pico.Pico` runs in this process and repeats to the cycle; `port.PicoSerial` puts pyserial's interface on it.
- `live.running_pico` and `python -m tests.emulator` run one freely behind two ptys.
- `image` provides the MicroPython images, built from the packages that `debian` fetches.
- `core` lists how the timing differs from a real chip's.
"""
