"""The operations that change the stored tables. Refusals and repeats allocate nothing; touching a file does."""

import errno
import gc
import os

from ..base import wire
from ..base.dialect import inline, unload, view
from ..base.memory import Memory
from ..base.port import Port
from ..line import fields
from ..line.msgpack import count_of, start_of
from ..line.reply import refused
from .store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, BinaryIO


@inline
def change_tables(m: Memory, flashing: "Flashing") -> int:
    """Carries out begin, chunk, commit or rollback, and returns a status."""
    if not flashing.allowed():
        return wire.LOCKED
    if m.has_key:
        m.refused += 1
        return refused(m, wire.LOCKED, wire.NEEDS_KEY)
    table_id = m.token_values[fields.TABLE_ID]
    upload_size = m.upload_size if table_id == m.upload_id else 0
    if m.operation == wire.OP_BEGIN:
        if max(m.token_values[fields.SIZE], m.token_values[fields.RAM]) > m.capacity:
            return wire.TOO_BIG
        m.upload_id = table_id
        return flashing.begin(m.token_values[fields.SIZE])
    if m.operation == wire.OP_CHUNK:
        return _take_chunk(m, flashing, upload_size)
    if m.operation == wire.OP_COMMIT and upload_size:
        return flashing.commit(None) if m.received == upload_size else wire.OUT_OF_ORDER
    if table_id and table_id == m.table_id:  # a repeat, of what has been done
        return wire.OK
    if m.operation == wire.OP_COMMIT:
        return wire.OUT_OF_ORDER
    return flashing.roll_back() if table_id and table_id == m.spare_id else wire.NO_SPARE


@inline
def ask_guard(m: Memory, flashing: "Flashing") -> int:
    """For a challenge, or a signed request. Returns a status, and has replied if that is OK."""
    if not flashing.allowed():
        return wire.LOCKED
    if not m.has_key:
        return refused(m, wire.LOCKED, wire.WRONG_KEY)
    body = m.token_values[fields.SIGNED] if m.operation == wire.OP_SIGNED else 0
    return flashing.guarded(start_of(body), count_of(body))


@inline
def _take_chunk(m: Memory, flashing: "Flashing", upload_size: int) -> int:
    offset = m.token_values[fields.POSITION]
    data = m.token_values[fields.DATA]
    end = offset + count_of(data)
    if upload_size and end <= m.received:
        return wire.OK
    if not upload_size or offset != m.received or end > upload_size:
        return wire.OUT_OF_ORDER
    return flashing.append(start_of(data), count_of(data))


class Flashing:
    """What of that touches the disk. The methods return a status."""

    def __init__(self, m: Memory, store: Store, port: Port) -> None:
        self.allowed = port.writable
        self._file: BinaryIO | None = None
        self._memory = m
        self.store = store
        self.key_path = store.directory + "/key"
        self.key_state: dict[str, Any] = {}
        m.has_key = _may_exist(self.key_path)

    def start(self) -> None:
        m = self._memory
        if m.has_key:
            from .keyed import Guard

            Guard(m, self).start()
            del Guard
            self.rest()

    def guarded(self, start: int, count: int) -> int:
        from .keyed import Guard

        m = self._memory
        status = Guard(m, self).answer(bytes(view(m, m.frame_in, start + count)[start:]))
        del Guard
        self.rest()
        return status

    def rest(self) -> None:
        """Unless an upload is under way, frees the RAM of the code that guards it."""
        m = self._memory
        if not m.upload_size:
            unload("keyed", False)
            gc.collect()

    def begin(self, size: int) -> int:
        status = self._after_closing(self._open)
        if status == wire.OK:
            m = self._memory
            m.upload_size = size
            m.received = 0
        return status

    def append(self, start: int, count: int) -> int:
        m = self._memory
        return self.write(view(m, m.frame_in, start + count)[start:])

    def write(self, chunk: "bytes | memoryview") -> int:
        m = self._memory
        try:
            if self._file is None or self._file.write(chunk) != len(chunk):
                raise OSError
        except OSError:
            self.abandon()
            return wire.STORAGE_ERROR
        m.received += len(chunk)
        return wire.OK

    def commit(self, is_right: "Callable[[], bool] | None") -> int:
        """`is_right` may look at the upload's file, once that is closed."""
        m = self._memory
        table_id = m.upload_id.to_bytes(4, "big")

        def activate() -> int:
            if is_right is None or is_right():
                return self.store.activate_upload(table_id)
            self.store.tidy()
            return wire.BAD_TABLE

        return self._after_closing(activate)

    def roll_back(self) -> int:
        return self._after_closing(self.store.activate_spare)

    def abandon(self) -> None:
        try:
            self._close()
        except OSError:
            pass
        self.store.tidy()

    def give_up(self) -> None:
        self.abandon()
        self.rest()

    def _after_closing(self, change: "Callable[[], int]") -> int:
        try:
            self._close()
            status = change()
        except OSError:
            self.abandon()
            status = wire.STORAGE_ERROR
        gc.collect()
        return status

    def _open(self) -> int:
        self.store.tidy()
        self._file = open(self.store.upload_path, "wb")  # noqa: SIM115 (it stays open between requests)
        return wire.OK

    def _close(self) -> None:
        m = self._memory
        m.upload_size = 0
        file, self._file = self._file, None
        if file is not None:
            file.close()


def _may_exist(path: str) -> bool:
    """A key that cannot be read still locks the board."""
    try:
        os.stat(path)
    except OSError as error:
        return error.errno != errno.ENOENT
    return True
