"""A Raspberry Pi Pico in this process. It runs only when asked to, and the same calls give the same cycles.

pico = Pico({"main.py": source, "lib/search.mpy": compiled})      # or Pico(flash=other.snapshot())
tight = Pico(files, image=Image.HEAP_OF_1_29)
pico.run(ms=500)                                                  # let it boot: earlier bytes are lost
reply = pico.exchange(request)                                    # over UART0
reply.data, reply.latency_ms
with pico.profile() as profile:
    pico.exchange(request)
profile.allocated_bytes, profile.cycles.most_common(10)
pico.exec("import gc; print(gc.mem_free())")                      # over USB; interrupts main.py

edges = pico.watch(2)                                             # grows by (cycle, level)
pico.drive(3, False)

pico.cut_power_after(5, torn=True)
with pytest.raises(PowerCut):
    pico.exchange(commit)
pico.power_cycle()
pico.files()["main.py"]
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.gpio_pin import GPIOPinState
from rp2040py.rp2040 import RP2040

from tests.emulator.core import Processor
from tests.emulator.flash import FlashChip, read_files, with_files
from tests.emulator.image import FLASH_BYTES, Image, load_image
from tests.emulator.uart import CLOCK_HZ, NANOS_PER_CYCLE, Line
from tests.emulator.usb import UsbHost

CYCLES_PER_MS = CLOCK_HZ // 1000
TIMEOUT_MS = 10_000
RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"


class PowerCut(Exception):
    """The board has no power until `power_cycle`."""


class BoardError(Exception):
    """Code given to `exec` raised; the message is its traceback."""


class Reply(NamedTuple):
    data: bytes
    latency_cycles: int  # from the end of the request's last stop bit to the reply's first start bit

    @property
    def latency_ms(self) -> float:
        return self.latency_cycles / CYCLES_PER_MS


def initial_flash(files: Mapping[str, bytes | str] | None, image: Image | None, snapshot: bytes | None) -> bytes:
    if snapshot and (files or image):
        raise ValueError("a flash snapshot holds its own files and image")
    return snapshot or with_files(load_image(image or Image.STOCK_1_25), files or {})


class Pico:
    def __init__(
        self,
        files: Mapping[str, bytes | str] | None = None,
        *,
        image: Image | None = None,
        flash: bytes | None = None,
        baud: int = 115_200,
        accelerated: bool = True,
    ) -> None:
        self._chip = chip = RP2040()
        self._clock = chip.clock
        self.line = Line(chip, baud)
        self.usb = UsbHost(chip)
        self.watchdog_resets = 0  # machine.reset() is one too
        self._flash = FlashChip(chip, self._lose_power)
        self._processor = Processor(chip, self.line, accelerated=accelerated)
        self.profile = self._processor.profile
        self._deadline = self._clock.create_alarm(lambda: None)
        self._watched: list[tuple[int, list[tuple[int, bool]]]] = []
        chip.load_bootrom(BOOTROM_B1)
        chip.flash[:FLASH_BYTES] = initial_flash(files, image, flash)
        chip.watchdog.on_watchdog_trigger = self._bite
        self.power_cycle()

    @property
    def cycles(self) -> int:
        """Emulated time at 125 MHz, asleep or awake. It runs on through resets."""
        return int(self._clock.nanos) // NANOS_PER_CYCLE

    @property
    def flash_writes(self) -> int:
        """Sector erases and page programs so far."""
        return self._flash.writes

    def run(self, *, ms: float = 0, cycles: int = 0, until: Callable[[], object] = bool) -> bool:
        """Run for so long, or less if `until()` comes true; returns whether it did."""
        nanos = (cycles + round(ms * CYCLES_PER_MS)) * NANOS_PER_CYCLE
        clock, step = self._clock, self._processor.step
        end = clock.nanos + nanos
        self._deadline.schedule(nanos)
        while True:
            if not self._powered:
                raise PowerCut
            # Here, and not in the midst of the instruction that set the watchdog off.
            if self._bitten:
                self.watchdog_resets += 1
                self._reset(from_watchdog=True)
            if until():
                return True
            if clock.nanos >= end:
                return False
            step()

    def run_until(self, condition: Callable[[], object], timeout_ms: float = TIMEOUT_MS) -> None:
        if not self.run(ms=timeout_ms, until=condition):
            console = bytes(self.usb.received[-500:])
            raise TimeoutError(f"still waiting after {timeout_ms} emulated ms; the console ends with {console!r}")

    def exchange(self, request: bytes, timeout_ms: float = TIMEOUT_MS, quiet_ms: float = 2) -> Reply:
        """Send on UART0 and collect the reply, which ends when the board has been quiet for `quiet_ms`."""
        received = self.line.received
        received.clear()
        arrived = self.line.send(request)
        self.run_until(lambda: received, timeout_ms + (arrived - self.cycles) / CYCLES_PER_MS)
        latency = received[0].start - arrived
        data = self.line.take()
        while self.run(ms=quiet_ms, until=lambda: received):
            data += self.line.take()
        return Reply(data, latency)

    def exec(self, code: str, timeout_ms: float = 60_000) -> str:
        """Run code at the raw REPL, stopping whatever runs now, and return what it printed. Globals persist."""
        console = self.usb.received
        self.run_until(lambda: self.usb.connected)
        for _ in range(20):  # at boot, the first interrupt can come before main.py has started
            console.clear()
            self.usb.send(b"\r\x03\r\x01")
            if self.run(ms=250, until=lambda: console.endswith(RAW_PROMPT)):
                break
        else:
            raise TimeoutError(f"no raw REPL; the console has {bytes(console)!r}")
        console.clear()
        self.usb.send(code.encode() + b"\x04")
        self.run_until(lambda: console.endswith(b"\x04>") and console.count(b"\x04") >= 2, timeout_ms)
        text = console[console.index(b"OK") + 2 : -2].decode(errors="replace").replace("\r\n", "\n")
        output, _, error = text.rpartition("\x04")
        if error:
            raise BoardError(output + error)
        return output

    def watch(self, pin: int) -> list[tuple[int, bool]]:
        """A list that gains (cycle, level) whenever the board starts or stops driving the GPIO high."""
        edges: list[tuple[int, bool]] = []
        self._watched.append((pin, edges))
        level = self.level(pin)

        def changed(*_: object) -> None:
            if self.level(pin) != (edges[-1][1] if edges else level):
                edges.append((self.cycles, self.level(pin)))

        self._chip.gpio[pin].add_listener(changed)
        return edges

    def level(self, pin: int) -> bool:
        """Whether the board drives the GPIO high."""
        return self._chip.gpio[pin].value == GPIOPinState.HIGH

    def drive(self, pin: int, level: bool | None) -> None:
        """Hold a GPIO high or low from outside, through resets too. None leaves it to its pull resistor."""
        if level is None:
            self._chip.gpio[pin].release_input()
        else:
            self._chip.gpio[pin].set_input_value(level)

    def cut_power_after(self, writes: int, *, torn: bool = False) -> None:
        """Fail the power after that many more flash writes (from 1), or half-way through the last of them."""
        self._flash.cut_power_after(writes, torn=torn)

    @contextmanager
    def each_cut(self, examine: Callable[[bytes], object]) -> Iterator[None]:
        """Show `examine` the flash as a power cut would leave it, within and after each write. The board runs on."""
        self._flash.on_write = lambda: examine(self.snapshot())
        try:
            yield
        finally:
            self._flash.on_write = None

    def power_cycle(self) -> None:
        self._powered = True
        self._chip.sram[:] = bytes(len(self._chip.sram))
        self._chip.watchdog.reset()
        self._reset(from_watchdog=False)

    def ram(self) -> bytes:
        return bytes(self._chip.sram)

    def flip(self, offset: int, bits: int) -> None:
        """In the RAM."""
        self._chip.sram[offset] ^= bits

    def snapshot(self) -> bytes:
        """The whole flash, to boot another Pico from."""
        return bytes(self._chip.flash[:FLASH_BYTES])

    def files(self) -> dict[str, bytes]:
        return read_files(self.snapshot())

    def _reset(self, *, from_watchdog: bool) -> None:
        self._bitten = False
        high = [edges for pin, edges in self._watched if self.level(pin)]
        self._chip.watchdog.write_uint32(0, 0)  # rp2040py would leave it running
        self._chip.enter_reset(from_watchdog=from_watchdog)
        self._processor.reset()
        self._chip.leave_reset()
        for edges in high:  # rp2040py releases the pins without telling their listeners
            edges.append((self.cycles, False))

    def _bite(self) -> None:
        self._bitten = True

    def _lose_power(self) -> None:
        self._powered = False
