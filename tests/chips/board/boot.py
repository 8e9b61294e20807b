"""Runs on the chip: lays out files on a littlefs in RAM, and starts main.py as a board does."""

import os
import sys

import vfs

BLOCK_BYTES = 4096
BLOCKS = 352
COUNT_BLOCKS, SIZE_BLOCK = 4, 5


class RamDisk:
    def __init__(self):
        self._bytes = memoryview(bytearray(BLOCKS * BLOCK_BYTES))

    def readblocks(self, block, buffer, offset):
        start = block * BLOCK_BYTES + offset
        buffer[:] = self._bytes[start : start + len(buffer)]

    def writeblocks(self, block, buffer, offset):
        start = block * BLOCK_BYTES + offset
        self._bytes[start : start + len(buffer)] = buffer

    def ioctl(self, request, _):
        return BLOCKS if request == COUNT_BLOCKS else BLOCK_BYTES if request == SIZE_BLOCK else 0


def boot(folders, files):
    if sys.platform == "linux":
        vfs.umount("/")  # the host's files
    disk = RamDisk()
    vfs.VfsLfs2.mkfs(disk)
    vfs.mount(vfs.VfsLfs2(disk), "/")
    for folder in folders:
        os.mkdir(folder)
    for path, data in files.items():
        with open(path, "wb") as file:
            file.write(data)
    sys.path[:] = ["", "/lib"]
    exec(files["main.py"], {"__name__": "__main__"})
