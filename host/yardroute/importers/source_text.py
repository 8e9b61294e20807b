"""Gets a source's text out of its zip and its encoding."""

import codecs
import io
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from yardroute.importers.station import SourceFault
from yardroute.readers.text import decode, read_bytes
from yardroute.yard.findings import listed, quoted
from yardroute.yard.limits import MEGABYTE

MAX_SOURCE_BYTES = 64 * MEGABYTE  # also once unpacked

_SUFFIXES = (".xml", ".railml", ".ppxml", ".json")
_HEAD_BYTES = 1000
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_DECLARATION = re.compile(r"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)""")
_SUPERSETS = {"gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}  # as Windows writes them
_MEND = 'Save the file as UTF-8, or name its encoding in its first line: <?xml version="1.0" encoding="GBK"?>.'


def read_text(path: Path) -> str:
    data = read_bytes(path, MAX_SOURCE_BYTES)
    if data.startswith(b"PK"):
        data = _unpack(data)
    text = decode(data, str(path), _encoding(data[:_HEAD_BYTES]), _MEND)
    return text.lstrip()  # some tools indent even the XML declaration


def _encoding(head: bytes) -> str:
    """For a file without a byte-order mark."""
    for encoding in _WIDE:
        if head.decode(encoding, "replace").lstrip()[:1] in ("<", "{"):
            return encoding
    for family in ("latin-1", "cp037"):  # ASCII and EBCDIC
        if declaration := _DECLARATION.match(head.decode(family)):
            try:
                name = codecs.lookup(declaration[1]).name
                if name.startswith(("utf-16", "utf-32")):  # untrue: an editor saved it again and left the line
                    break
                if _DECLARATION.match(head.decode(name, "replace")):
                    return _SUPERSETS.get(name, name)
            except (LookupError, ValueError):
                pass
            raise SourceFault(f"line 1: {quoted(declaration[1])} is not the file's encoding. Save it as UTF-8")
    return "utf-8"


def _unpack(data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            member = _station_in(archive)
            name = quoted(member.filename)
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack without bound
                raise SourceFault(f"{name} is packed in an unusual way. Unpack it, and import that file")
            if member.file_size > MAX_SOURCE_BYTES:
                raise SourceFault(f"{name} unpacks larger than the limit of {MAX_SOURCE_BYTES // MEGABYTE} MB")
            with archive.open(member) as file:
                return file.read(MAX_SOURCE_BYTES)  # the stated size may be untrue
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise SourceFault(f"a damaged or locked zip: {quoted(str(error))}. Export it again") from None


def _station_in(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    def may_be_station(path: PurePosixPath) -> bool:
        return path.suffix in _SUFFIXES and path.name != "manifest.xml" and not path.name.startswith("._")

    members = [each for each in archive.infolist() if may_be_station(PurePosixPath(each.filename.lower()))]
    members = [each for each in members if each.filename == "content.xml"] or members  # PlanPro's
    if not members:
        raise SourceFault(f"a zip without a file that ends in {listed(_SUFFIXES, 'or')}")
    if members[1:]:
        names = listed((quoted(each.filename) for each in members), most=5)
        raise SourceFault(f"the zip holds {names}. Unpack it, and import one of them")
    return members[0]
