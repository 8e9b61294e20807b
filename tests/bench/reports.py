"""Times the interlocking table and `diff` against plain `routes`, each as a whole command.

It also shows how the table's memory and the start of `view` grow with the yard.
"""

import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from tests.yardgen import realistic_yard, write_yard
from yardroute.reports.doubts import further_warnings

REPEATS = 3
# A child's peak memory counts its parent's, so the parent must be small. `view` is ended once it prints its address.
_LAUNCHER = """
import resource, subprocess, sys
with subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
    served = process.stdout.readline()
    if served:
        process.terminate()
assert served or process.returncode == 0
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


def _run(arguments, folder):
    """The processor time includes the simulators', and is the steadier figure on a busy machine."""
    for output in Path(folder).glob("out.*"):
        output.unlink()
    used, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    result = subprocess.run([sys.executable, "-m", "yardroute", *arguments.split()], cwd=folder, capture_output=True)
    seconds, now = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    assert result.returncode == arguments.startswith("diff"), result.stderr
    return {
        "seconds": seconds,
        "processor_seconds": now.ru_utime + now.ru_stime - used.ru_utime - used.ru_stime,
        "lines": result.stdout.count(b"\n"),
    }


def _edits(yard):
    """Of a track at a turnout's toe, in the middle of the line."""
    at_toes = [index for index, track in enumerate(yard.tracks) if track.end.leg == "toe"]
    at = at_toes[len(at_toes) // 2]
    track = yard.tracks[at]
    for name, change in (("length", {"decimetres": track.decimetres + 50}), ("section", {"section": "NEW"})):
        yield name, replace(yard, tracks=(*yard.tracks[:at], replace(track, **change), *yard.tracks[at + 1 :]))


def _measure_yard(elements):
    yard = realistic_yard(elements, 1)
    commands = {f"routes_{form}": f"routes yard.csv -o out.{form}" for form in ("csv", "xlsx")}
    for form in ("csv", "xlsx", "jsonl"):
        commands[f"interlocking_{form}"] = f"routes yard.csv --interlocking -o out.{form}"
    with tempfile.TemporaryDirectory() as folder:
        write_yard(yard, Path(folder, "yard.csv"))
        for name, edited in _edits(yard):
            write_yard(edited, Path(folder, f"{name}.csv"))
            commands[f"diff_{name}"] = f"diff yard.csv {name}.csv"
        rounds = [{name: _run(arguments, folder) for name, arguments in commands.items()} for _ in range(REPEATS)]
    best = {name: {key: min(each[name][key] for each in rounds) for key in rounds[0][name]} for name in commands}
    for name, figures in best.items():
        figures["times_routes"] = (
            figures["seconds"] / best["routes_xlsx" if "xlsx" in name else "routes_csv"]["seconds"]
        )
    started = time.process_time()
    further_warnings(replace(yard, files=(Path("yard.csv"),)))
    return best | {"further_warnings_seconds": time.process_time() - started}


def _usage(arguments, folder):
    """Processor seconds and peak megabytes."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, "-m", "yardroute", *arguments.split()]
    return tuple(map(float, subprocess.check_output(command, cwd=folder).split()))


def measure_growth():
    """For each figure: at 2,000 elements, at 20,000, and how many times as much. In step with the yard, that is 10."""
    sizes = []
    for elements in (2000, 20_000):
        with tempfile.TemporaryDirectory() as folder:
            write_yard(realistic_yard(elements, 1), Path(folder, "yard.csv"))
            starts = [_usage("view yard.csv --no-browser", folder) for _ in range(REPEATS)]
            sizes.append({"view_start_processor_seconds": min(seconds for seconds, _ in starts)})
            for form in ("csv", "xlsx", "jsonl"):
                _, megabytes = _usage(f"routes yard.csv --interlocking -o out.{form}", folder)
                sizes[-1][f"interlocking_{form}_megabytes"] = megabytes
    small, large = sizes
    return {name: {"2000": small[name], "20000": large[name], "times": large[name] / small[name]} for name in small}


def measure():
    return {elements: _measure_yard(elements) for elements in (200, 2000)} | {"growth": measure_growth()}
