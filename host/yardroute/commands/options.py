"""Arguments and options that several commands share."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import click

from yardfw.base import wire
from yardroute.client import Client
from yardroute.errors import InputError
from yardroute.line.name_cache import NameCache
from yardroute.line.statuses import needs_newer_firmware
from yardroute.simulator import Simulator
from yardroute.sources import Source, load
from yardroute.yard.findings import Notice, labelled, listed

_Command = Callable[..., None]
_FIRST_FIRMWARE_LACKS = "Checking the track beyond an end signal that faces away, or routing to an end,"

encoding_option = click.option("--encoding", metavar="NAME", help="The sheet's text encoding, where it cannot be told.")
address_option = click.option(
    "--address", type=click.IntRange(0, wire.MAX_ADDRESS), default=1, show_default=True, help="The board's address."
)
modbus_option = click.option("--modbus", is_flag=True, help="Ask for routes over Modbus RTU, as a PLC would.")


@dataclass(frozen=True)
class Line:
    port: str | None
    address: int
    baud: int
    parity: str
    timeout: float

    @contextlib.contextmanager
    def connect(self, source: Source | None = None, modbus: bool = False, key: bytes | None = None) -> Iterator[Client]:
        """The board on --port, or else a simulated one with this yard, and with Modbus if asked."""
        with contextlib.ExitStack() as resources:
            port = self.port
            if port is None:
                if source is None:
                    raise click.UsageError("Missing option '--port'.", click.get_current_context())
                simulator = resources.enter_context(Simulator(source.table, address=self.address, modbus=modbus))
                click.echo(f"Simulating a board on {simulator.description}.", err=True)
                port = simulator.port
            client = resources.enter_context(
                Client(port, address=self.address, baud=self.baud, parity=self.parity, timeout=self.timeout, key=key)
            )
            resources.enter_context(client.link.alone())
            if self.port:
                client.name_cache = NameCache()
                if client.has_first_firmware():
                    click.echo(f"warning: {needs_newer_firmware(_FIRST_FIRMWARE_LACKS)}", err=True)
            yield client


def line_options(command: _Command) -> _Command:
    @click.option("--port", metavar="PORT", help="The PLC's line: any pyserial port or URL.")
    @address_option
    @click.option("--baud", type=click.IntRange(300), metavar="N", default=115_200, show_default=True)
    @click.option("--parity", type=click.Choice(["none", "even", "odd"], False), default="none", show_default=True)
    @click.option(
        "--timeout",
        type=click.FloatRange(0.05, 600),
        metavar="SECONDS",
        default=1.0,
        show_default=True,
        help="The wait for a reply, at each of three tries.",
    )
    @functools.wraps(command)
    def with_line(*, port: str | None, address: int, baud: int, parity: str, timeout: float, **others: Any) -> None:
        command(line=Line(port, address, baud, parity[0].upper(), timeout), **others)

    return with_line


def load_aloud(spec: str, encoding: str | None, *, strict: bool = False) -> Source:
    """Loads a yard, and says on standard error which files it read and what it doubts in them."""
    source = load(spec, encoding)
    files, warnings = source.yard.files, source.yard.warnings
    click.echo(
        f"Read {listed(files)}{', with no rules file' if source.from_sheet and not files[1:] else ''}.", err=True
    )
    say_doubts(warnings, strict=strict)
    return source


def say_doubts(warnings: Sequence[str], *, strict: bool = False) -> None:
    if strict and (faults := [warning for warning in warnings if not isinstance(warning, Notice)]):
        raise InputError(*faults)
    for warning in warnings:
        click.echo(labelled(warning), err=True)


def yard_argument(command: _Command) -> _Command:
    @click.argument("yard")
    @encoding_option
    @functools.wraps(command)
    def with_source(*, yard: str, encoding: str | None, **others: Any) -> None:
        command(source=load_aloud(yard, encoding), **others)

    return with_source
