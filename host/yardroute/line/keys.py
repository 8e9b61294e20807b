"""A board's secret key: its file, and the requests that are signed with it. No message may show it."""

import contextlib
import hmac
import os
import re
import secrets
import struct
from pathlib import Path
from typing import Any

from yardfw.base import wire
from yardroute.errors import InputError
from yardroute.readers.text import decode

VARIABLE = "YARDROUTE_KEY"
_DIGITS = re.compile(rf"[0-9a-fA-F]{{{2 * wire.KEY_SIZE}}}")
_MUCH_OF_A_KEY = 24  # digits
_MAX_FILE_BYTES = 4096
_CAUSES = {wire.FOUND_AT_BOOT: "found_at_boot", wire.OP_COMMIT: "flash", wire.OP_ROLLBACK: "rollback"}


def load_key(key: bytes | str | Path) -> bytes:
    """The key itself, or the one in this file."""
    if isinstance(key, bytes):
        if len(key) != wire.KEY_SIZE:
            raise InputError(f"A key has {wire.KEY_SIZE} bytes. Give those, or the name of its file.")
        return key
    path = _path_of(key)
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_FILE_BYTES)
    except OSError as error:
        raise InputError(f"{path}: the key cannot be read: {error.strerror}.") from None
    with contextlib.suppress(InputError):  # its message would quote the file
        if len(data) < _MAX_FILE_BYTES and _DIGITS.fullmatch(digits := "".join(decode(data, "").split())):
            return bytes.fromhex(digits)
    raise InputError(
        f"{path}: not a key, which is {2 * wire.KEY_SIZE} hexadecimal digits and nothing else. "
        "To have a new key made, give `yardroute deploy --key` a file that does not exist."
    )


def key_from_environment() -> bytes | None:
    """The variable holds the name of the key's file, or the key's digits."""
    value = os.environ.get(VARIABLE, "").strip()
    digits = "".join(value.split())
    return bytes.fromhex(digits) if _DIGITS.fullmatch(digits) else load_key(value) if value else None


def make_key_if_absent(name: str | Path) -> bool:
    """Only its owner may read it. Says whether it is new."""
    path = _path_of(name)
    try:
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w", encoding="ascii") as file:
            file.write(secrets.token_hex(wire.KEY_SIZE) + "\n")
            file.flush()
            os.fsync(file.fileno())  # before a board is locked with it
    except FileExistsError:
        return False
    except OSError as error:
        raise InputError(f"{path}: the key cannot be written: {error.strerror}.") from None
    return True


def _path_of(name: str | Path) -> Path:
    """A message would show the name, so it must not be a key with a slip in it."""
    digits, letters = (len(re.findall(each, os.fspath(name).lower())) for each in ("[0-9a-f]", "[g-wyz]"))
    if digits >= _MUCH_OF_A_KEY and letters < 2 and not os.path.lexists(name):
        raise InputError("That looks like a key's digits. Give the name of the key's file.")
    return Path(name)


def as_stored(key: bytes) -> bytes:
    """What a board keeps. The salt sets its challenges apart from those of any other board with this key."""
    return key + secrets.token_bytes(wire.SALT_SIZE)


def signed(
    key: bytes, address: int, operation: int, table_id: int, number: int, challenge: bytes, data: bytes
) -> bytes:
    request = struct.pack(wire.SIGNED_HEAD, operation, table_id, number, challenge) + data
    return request + hmac.digest(key, wire.SIGNED_PREFIX + bytes([address]) + request, "sha256")


def changes_in(record: bytes) -> list[dict[str, Any]]:
    return [
        {"cause": _CAUSES.get(cause), "boot": boot, "uptime_s": uptime, "table": table.hex(), "sha256": digest.hex()}
        for cause, boot, uptime, table, digest in struct.iter_unpack(wire.CHANGE, record)
    ]
