"""Raw frames of both protocols. No part of the firmware runs in this process, so they reach any release alike."""

import struct

import crcmod.predefined
import msgpack

from yardfw.base import wire

READ_HOLDING, READ_INPUT, WRITE, WRITE_AND_READ = 3, 4, 16, 23
EXCEPTION = 0x80
PATIENCE_S = 30
SILENCE_S = 0.1

# Of a status reply: the firmware's minor and patch version, uptime, free heap and worst answer time.
UNSTEADY_FIELDS = (7, 8, 13, 15, 16)
UPTIME_REGISTER = 11

crc16 = crcmod.predefined.mkCrcFun("modbus")


def exchange(client, request):
    client.link.write(request)
    reply = client.link.receive(PATIENCE_S)
    assert reply, f"no reply to {request.hex()}"
    return reply


def fields_of(reply):
    return msgpack.unpackb(reply[wire.HEADER_SIZE : -wire.CRC_SIZE])


def steady(reply):
    fields = fields_of(reply)
    if fields[2] != wire.OP_STATUS:
        return reply
    return len(reply), [field for index, field in enumerate(fields) if index not in UNSTEADY_FIELDS]


def rtu(function, *words, data=b"", unit=1):
    frame = struct.pack(f">BB{len(words)}H", unit, function, *words) + data
    return frame + crc16(frame).to_bytes(2, "little")


def write(address, words, then_read=(), unit=1):
    """With the address and size of a block to read, it is function 23."""
    data = struct.pack(f">B{len(words)}H", 2 * len(words), *words)
    return rtu(WRITE_AND_READ if then_read else WRITE, *then_read, address, len(words), data=data, unit=unit)


def words_of(reply):
    return list(struct.unpack(f">{reply[2] // 2}H", reply[3:-2]))


def transact(client, request, patience=PATIENCE_S):
    """The Modbus reply, or as much of it as came."""
    client.link.write(request)
    reply = b""
    while not _is_whole(reply) and (more := client.link.read(patience)):
        reply += more
    return reply


def _is_whole(reply):
    if len(reply) < 3:
        return False
    return len(reply) >= (5 if reply[1] & EXCEPTION else 8 if reply[1] == WRITE else 5 + reply[2])


def steady_registers(request, reply):
    """Less the identity's uptime, and with the CRC over it only checked."""
    if request[2:4] != bytes(2) or len(reply) <= 5 + 2 * UPTIME_REGISTER:
        return reply
    return len(reply), reply[: 3 + 2 * UPTIME_REGISTER], crc16(reply)
