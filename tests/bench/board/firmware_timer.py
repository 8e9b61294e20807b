"""Times the firmware on MicroPython's unix port, from a request in its buffer to a sealed reply."""

import sys
import time

from yardfw.core import answer, append, drop, next_request

from yardfw.boot import Port, start

REPEATS = 20

directory, capacity, table_id, job = sys.argv[1:]
loop = start(Port(1, 115200, int(capacity), directory))
assert loop.store.activate_upload(bytes.fromhex(table_id)) == 0
memory = loop.memory
with open(job) as file:
    for line in file:
        frames = [bytes.fromhex(page) for page in line.split()]
        requests = [[frame[at : at + 256] for at in range(0, len(frame), 256)] for frame in frames]
        started = time.ticks_us()
        for _ in range(REPEATS):
            for parts in requests:
                for part in parts:
                    loop.incoming[: len(part)] = part
                    append(memory, len(part))
                size = next_request(memory, False)
                answer(memory, size, None)
                drop(memory, size)
        print(time.ticks_diff(time.ticks_us(), started) / REPEATS)
