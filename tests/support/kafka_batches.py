"""Kafka record batches, written byte by byte so that they can be wrong."""

import struct

from aiokafka import codec
from aiokafka.record.util import calc_crc32c, encode_varint

CODECS = {
    "gzip": (1, codec.gzip_encode),
    "snappy": (2, codec.snappy_encode),
    "plain snappy": (2, lambda data: codec.snappy_encode(data, xerial_compatible=False)),
    "lz4": (3, codec.lz4_encode),
    "zstd": (4, codec.zstd_encode),
}
TRANSACTIONAL, CONTROL = 0x10, 0x20


def varint(number):
    written = bytearray()
    encode_varint(number, written.append)
    return bytes(written)


def field(data):
    return varint(-1) if data is None else varint(len(data)) + data


def record(number, value, header=b"name", key=None):
    headers = varint(1) + field(header) + field(b"text")
    return field(b"\0" + varint(0) + varint(number) + field(key) + field(value) + headers)


def batch(*records, offset=0, flags=0, pack=bytes, producer=-1):
    count, stamp_ms = len(records), 1_784_000_000_000
    head = struct.pack(">hiqqqhii", flags, count - 1, stamp_ms, stamp_ms, producer, -1, -1, count)
    checked = head + pack(b"".join(records))
    return struct.pack(">qiibI", offset, len(checked) + 9, 0, 2, calc_crc32c(checked)) + checked
