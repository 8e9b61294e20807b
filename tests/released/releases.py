"""The recorded releases, and ways to run one beside today's code."""

import gzip
import hashlib
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

DIGESTS = {
    "0.1.0": "e8f2bbf3964abecb8602366a5c712efcdaa6153372e146a3b89e18e11d3a29f1",
    "0.2.0": "4074e3727a5a46406d83a9174d9ee91a6d46f2f95f8a4697aa0c828abc1fd964",
}
FIRST, *SINCE_THE_FIRST = DIGESTS


class Release:
    def __init__(self, version, scratch):
        self.version, self.folder = version, Path(__file__).with_name(version)
        self.code = scratch  # holds its yardroute and its yardfw
        (wheel,) = self.folder.glob("*.whl")
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(scratch)
        with zipfile.ZipFile(self.folder / "disk.zip") as archive:
            self.disk = {name: archive.read(name) for name in archive.namelist()}
        self.ids = self.read("ids.json")
        self.tables = {path.stem: path for path in sorted(self.folder.glob("tables/*.yrt"))}

    def read(self, name):
        data = (self.folder / name).read_bytes()
        return json.loads(gzip.decompress(data) if name.endswith(".gz") else data)

    def table_id(self, name):
        return self.ids[f"yards/{name}.csv"]["table"]

    def python(self, *arguments, input=""):
        """Python's output, with the release installed in place of today's code."""
        command = [sys.executable, "-P", *map(str, arguments)]
        environment = os.environ | {"PYTHONPATH": str(self.code)}
        result = subprocess.run(
            command, env=environment, cwd=self.folder, input=input, capture_output=True, encoding="utf-8", timeout=600
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout


def only(*versions):
    """Marks a test, or a module, as being for these releases alone."""
    return pytest.mark.parametrize("release", versions, indirect=True, scope="session")


def digest(folder):
    files = sorted((path.relative_to(folder).as_posix(), path) for path in folder.rglob("*") if path.is_file())
    return hashlib.sha256(b"".join(name.encode() + path.read_bytes() for name, path in files)).hexdigest()


def kept(reply, recorded):
    """A reply as a program written against the release reads it. The wording of a message is no promise."""
    return {key: type(reply[key]) if key == "message" else reply[key] for key in recorded if key in reply}


def ask(client, request):
    return client.route(request["from"], request["to"], **{k: v for k, v in request.items() if k not in ("from", "to")})
