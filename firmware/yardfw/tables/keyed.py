"""Lets only the key's holder change the tables. A board has this code in RAM only while it is needed.

docs/security.md says why it is so, and docs/protocol.md which byte.
"""

import hashlib
import os
import struct

from ..base import wire
from ..base.compat import replace, ticks_diff, ticks_ms
from ..base.dialect import view
from ..base.memory import Memory
from ..line.reply import write_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .flashing import Flashing

_HMAC_BLOCK = 64
_INNER_PAD, _OUTER_PAD = 0x36, 0x5C
_STAMP_FORMAT = ">QII"  # how a challenge begins: its serial number, the uptime and the ticks
_STAMP_SIZE = 16
_BOOTS_SIZE = 4


def hmac_sha256(key: bytes, message: bytes) -> bytes:
    if len(key) > _HMAC_BLOCK:
        key = hashlib.sha256(key).digest()
    key += bytes(_HMAC_BLOCK - len(key))
    for pad in (_INNER_PAD, _OUTER_PAD):
        digest = hashlib.sha256(bytes(byte ^ pad for byte in key))
        digest.update(message)
        message = digest.digest()
    return message


def _are_equal(one: bytes, other: bytes) -> bool:
    """In a time that does not depend on where they differ."""
    difference = len(one) ^ len(other)
    for index in range(min(len(one), len(other))):
        difference |= one[index] ^ other[index]
    return not difference


def _digest_of(path: str) -> bytes:
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while block := file.read(512):
            digest.update(block)
    return digest.digest()


class Guard:
    """It lives for one request. What must last longer is in `flashing.key_state`, which holds no code."""

    def __init__(self, m: Memory, flashing: "Flashing") -> None:
        self._memory, self._flashing, self._store = m, flashing, flashing.store
        self._state: dict[str, Any] = flashing.key_state
        self._record_path = self._store.directory + "/record"

    def start(self) -> None:
        """Counts this boot on the disk. Until that has been done there are no challenges, since one might repeat."""
        m = self._memory
        try:
            with open(self._record_path, "rb") as file:
                record = file.read(_BOOTS_SIZE + wire.RECORD_SIZE)
        except OSError:
            record = b""
        m.boots = (int.from_bytes(record[:_BOOTS_SIZE], "big") + 1) % (1 << 32)
        m.record_size = max(len(record) - _BOOTS_SIZE, 0) // wire.CHANGE_SIZE * wire.CHANGE_SIZE
        view(m, m.record, m.record_size)[:] = record[_BOOTS_SIZE : _BOOTS_SIZE + m.record_size]
        if self._note_table(wire.FOUND_AT_BOOT):
            self._state.update(boot=m.boots.to_bytes(4, "big") + os.urandom(16), issued=0, used=0, last=(b"", 0))

    def answer(self, body: bytes) -> int:
        """Replies to a request for a challenge, or carries out a signed one. Returns a status."""
        m = self._memory
        try:
            with open(self._flashing.key_path, "rb") as file:
                stored = file.read(wire.KEY_SIZE + wire.SALT_SIZE + 1)
        except OSError:
            return wire.STORAGE_ERROR
        if len(stored) != wire.KEY_SIZE + wire.SALT_SIZE or not self._state:
            return wire.STORAGE_ERROR
        self._key, self._salt = stored[: wire.KEY_SIZE], stored[wire.KEY_SIZE :]
        if m.operation == wire.OP_CHALLENGE:
            self._state["issued"] += 1
            challenge = self._challenge(struct.pack(_STAMP_FORMAT, self._state["issued"], m.uptime_s, ticks_ms()))
            at = write_bytes(m, len(challenge))
            view(m, m.frame_out, at + len(challenge))[at:] = challenge
            return wire.OK
        status = self._signed(body[: -wire.MAC_SIZE], body[-wire.MAC_SIZE :])
        if status == wire.OK:
            write_bytes(m, 0)
        return status

    def _challenge(self, stamp: bytes) -> bytes:
        """It proves itself, so the board keeps none, and one asker cannot push another's out."""
        proof = hmac_sha256(self._key, b"challenge" + self._salt + self._state["boot"] + stamp)
        return (stamp + proof)[: wire.CHALLENGE_SIZE]

    def _signed(self, signed: bytes, mac: bytes) -> int:
        m = self._memory
        right_mac = hmac_sha256(self._key, wire.SIGNED_PREFIX + bytes([m.address]) + signed)
        if len(signed) < wire.SIGNED_HEAD_SIZE or not _are_equal(mac, right_mac):
            return self._refused(wire.WRONG_KEY)
        operation, table_id, number, challenge = struct.unpack_from(wire.SIGNED_HEAD, signed)
        data = signed[wire.SIGNED_HEAD_SIZE :]
        if operation == wire.OP_CHUNK:
            return self._chunk(challenge, number, data)

        if not _are_equal(challenge, self._challenge(challenge[:_STAMP_SIZE])):
            return self._refused(wire.OLD_CHALLENGE)
        serial, issued_s, issued_ms = struct.unpack_from(_STAMP_FORMAT, challenge)
        # The uptime stands still while requests are queued, and the ticks wrap after some days.
        if max(m.uptime_s - issued_s, ticks_diff(ticks_ms(), issued_ms) // 1000) > wire.CHALLENGE_LIFE_S:
            return self._refused(wire.OLD_CHALLENGE)
        if serial <= self._state["used"]:
            last_mac, status = self._state["last"]  # its reply may have been lost: that is repeated, and nothing else
            return status if _are_equal(mac, last_mac) else self._refused(wire.OLD_CHALLENGE)
        self._state["used"] = serial
        status = self._change(operation, table_id, number, challenge, data)
        self._state["last"] = mac, status
        return status

    def _chunk(self, challenge: bytes, offset: int, data: bytes) -> int:
        """It is signed under the challenge that began its upload."""
        m = self._memory
        if not m.upload_size:
            return wire.OUT_OF_ORDER
        if challenge != self._state["upload"][0]:
            return self._refused(wire.OLD_CHALLENGE)
        if offset + len(data) <= m.received:
            return wire.OK
        if offset != m.received or offset + len(data) > m.upload_size:
            return wire.OUT_OF_ORDER
        m.upload_deadline_s = m.uptime_s + wire.CHALLENGE_LIFE_S
        return self._flashing.write(data)

    def _change(self, operation: int, table_id: int, size: int, challenge: bytes, digest: bytes) -> int:
        m = self._memory
        if operation == wire.OP_BEGIN:
            if size > m.capacity:
                return wire.TOO_BIG
            m.upload_id = table_id
            m.upload_deadline_s = m.uptime_s + wire.CHALLENGE_LIFE_S
            self._state["upload"] = challenge, digest
            return self._flashing.begin(size)
        if operation == wire.OP_COMMIT:
            is_whole = m.upload_size and (table_id, size, size) == (m.upload_id, m.upload_size, m.received)
            if not is_whole or digest != self._state["upload"][1]:
                return wire.OUT_OF_ORDER
            status = self._flashing.commit(lambda: _are_equal(digest, _digest_of(self._store.upload_path)))
        elif operation == wire.OP_ROLLBACK:
            status = self._flashing.roll_back() if table_id and table_id == m.spare_id else wire.NO_SPARE
        else:
            return wire.UNKNOWN_OPERATION
        if status == wire.OK:
            self._note_table(operation)
        return status

    def _refused(self, detail: int) -> int:
        m = self._memory
        m.refused += 1
        m.detail = detail
        return wire.LOCKED

    def _note_table(self, cause: int) -> bool:
        """Adds the active table to the record, unless it is the last one there. Says whether the record is stored.

        So a change that a power cut kept out of the record, or that came over USB, is found at the next boot.
        """
        m = self._memory
        record = bytes(view(m, m.record, m.record_size))
        try:
            digest = _digest_of(self._store.path_of(self._store.active))
            if not record.endswith(digest):
                record += struct.pack(wire.CHANGE, cause, m.boots, m.uptime_s, self._store.active, digest)
        except OSError:
            pass  # there is no table
        record = record[-wire.RECORD_SIZE :]
        m.record_size = len(record)
        view(m, m.record, len(record))[:] = record
        try:
            with open(self._record_path + ".new", "wb") as file:
                file.write(m.boots.to_bytes(_BOOTS_SIZE, "big") + record)
            replace(self._record_path + ".new", self._record_path)
        except OSError:
            return False
        return True
