"""The simulator's line under CPython: a file descriptor, or a loopback socket where there are no pseudo-terminals."""

import contextlib
import os
import select
import socket
import sys
import threading

from ..base.port import Port


def _end_with_parent() -> None:
    sys.stdin.buffer.read()
    os._exit(0)


class SimulatedPort(Port):
    def attach(self, line: str) -> str:
        """Returns the URL that a client opens, if the line is a socket."""
        threading.Thread(target=_end_with_parent, daemon=True).start()
        self._client: socket.socket | None = None
        self._listener = socket.create_server(("127.0.0.1", 0)) if line == "tcp" else None
        if self._listener is None:
            self._descriptor = int(line)
            return ""
        return f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def receive(self, buffer: memoryview, most: int, wait_ms: int) -> int:
        source = self._client or self._listener or self._descriptor
        if not select.select([source], [], [], wait_ms / 1000)[0]:
            return 0
        data = b""
        if self._listener is None:
            data = os.read(self._descriptor, most)
        elif self._client is None:
            self._client = self._listener.accept()[0]
        else:
            with contextlib.suppress(ConnectionError):
                data = self._client.recv(most)
            if not data:
                self._client.close()
                self._client = None
        buffer[: len(data)] = data
        return len(data)

    def send(self, buffer: memoryview, size: int) -> None:
        # Bytes that nobody listens to are lost, as on a wire.
        with contextlib.suppress(BlockingIOError, ConnectionError):
            if self._listener is None:
                os.write(self._descriptor, buffer[:size])
            elif self._client is not None:
                self._client.sendall(buffer[:size])
