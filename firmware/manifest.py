# For freezing the source, as bytecode, into a MicroPython image. MicroPython's build supplies these functions.
# ruff: noqa: F821
# mypy: ignore-errors
from pathlib import Path

metadata(description="Railway routes for a PLC, over a serial line.", version="0.3.0")

sources = [path.relative_to("yardfw") for path in Path("yardfw").rglob("*.py")]
package("yardfw", files=[path.as_posix() for path in sources if path.parts[0] != "simulation"])
