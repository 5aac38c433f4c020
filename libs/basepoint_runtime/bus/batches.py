"""Reading Kafka's record batches (format 2), so that no bytes can stop a partition or fill memory.

What cannot be read comes out as a record too, with the reason, to be dead-lettered.
"""

import io
import mmap
import struct
from collections.abc import Iterator
from typing import NamedTuple

import cramjam

MAX_BATCH_BYTES = 16 << 20  # unpacked; a broker limits only the compressed size
FAULT = "\ud800"  # the header that holds the reason. It has no UTF-8, so no sender can write it
_MAX_HEADERS = 1000
_LAST_TIMESTAMP_MS = 253_402_214_400_000  # in the year 9999
_FRAME = struct.Struct(">qi")  # the base offset, and the length of what follows
_HEAD = struct.Struct(">qiibIhiqqqhii")
_FORMAT_AT = 16
_CODEC, _LOG_APPEND_TIME, _TRANSACTIONAL, _CONTROL = 0x07, 0x08, 0x10, 0x20
_SNAPPY = 2
_STREAMS = {1: cramjam.gzip, 3: cramjam.lz4, 4: cramjam.zstd}
_SNAPPY_BLOCKS, _SNAPPY_HEAD_BYTES = b"\x82SNAPPY\0", 16
_TOO_LARGE = f"it unpacks to more than {MAX_BATCH_BYTES:,} bytes"


class Record(NamedTuple):
    offset: int
    timestamp: int
    timestamp_type: int
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes | None]]
    checksum: None = None


def whole_batches(fetched: bytes) -> Iterator[bytes]:
    """A broker may cut the last one short."""
    start = 0
    while start + _FRAME.size <= len(fetched):
        end = start + _FRAME.size + max(0, _FRAME.unpack_from(fetched, start)[1])
        if end > len(fetched):
            return
        yield fetched[start:end]
        start = end


def is_readable_format(raw: bytes) -> bool:
    return len(raw) >= _HEAD.size and raw[_FORMAT_AT] == 2


class Batch:
    """An iterator of records. `intact` says whether its checksum holds."""

    def __init__(self, raw: bytes, *, intact: bool) -> None:
        self._raw, self.base_offset = raw, _FRAME.unpack_from(raw)[0]
        fields = (
            _HEAD.unpack_from(raw) if is_readable_format(raw) else _HEAD.unpack(bytes(_HEAD.size))
        )
        flags, last, self._first_ms, self._latest_ms, self.producer_id, *_, count = fields[5:]
        if not intact:  # believe only what two fields agree on, or good batches could be skipped
            flags, last = 0, last if last == count - 1 else 0
        self.next_offset = self.base_offset + max(0, last) + 1
        self.is_transactional = bool(flags & _TRANSACTIONAL)
        self.is_control_batch = bool(flags & _CONTROL)
        self._appended = bool(flags & _LOG_APPEND_TIME and 0 < self._latest_ms < _LAST_TIMESTAMP_MS)
        self._records = self._read(flags & _CODEC, count, intact)

    def __iter__(self) -> Iterator[Record]:
        return self._records

    def __next__(self) -> Record:
        return next(self._records)

    def _read(self, codec: int, count: int, intact: bool) -> Iterator[Record]:
        try:
            if not is_readable_format(self._raw):
                raise ValueError("it is not in the format that Kafka has used since 0.11")
            if not intact:
                raise ValueError("its checksum is wrong")
            body = io.BytesIO(_unpacked(codec, self._raw[_HEAD.size :]))
            for number in range(count):
                record = self._record(io.BytesIO(_field(body) or b""))
                # What is wrong must show before the last offset is used: it stands for the batch.
                if record.offset == self.next_offset - 1 and (number < count - 1 or body.read(1)):
                    raise ValueError("it does not end with its last record")
                yield record
            if body.read(1):
                raise ValueError("bytes are left over after its records")
        except ValueError as error:
            fault = _fault(f"the Kafka batch cannot be read: {error}")
            yield self._made(self.next_offset - 1, self._latest_ms, None, self._raw, fault)

    def _record(self, source: io.BytesIO) -> Record:
        source.read(1)  # attributes, of which there are none
        created_ms, offset = self._first_ms + _varint(source), self.base_offset + _varint(source)
        if not self.base_offset <= offset < self.next_offset:
            raise ValueError("a record's offset is outside it")
        key = value = None
        try:
            key, value = _field(source), _field(source)
            headers = _headers(source)
        except ValueError as error:
            headers = _fault(f"the Kafka record cannot be read: {error}")
            value = source.getvalue() if value is None else value
        return self._made(offset, created_ms, key, value, headers)

    def _made(
        self,
        offset: int,
        created_ms: int,
        key: bytes | None,
        value: bytes | None,
        headers: list[tuple[str, bytes | None]],
    ) -> Record:
        timestamp = self._latest_ms if self._appended else created_ms
        return Record(offset, timestamp, int(self._appended), key, value, headers)


def _fault(reason: str) -> list[tuple[str, bytes | None]]:
    return [(FAULT, reason.encode())]


def _headers(source: io.BytesIO) -> list[tuple[str, bytes | None]]:
    count = _varint(source)
    if not 0 <= count <= _MAX_HEADERS:
        raise ValueError(f"it has {count:,} headers, and may have up to {_MAX_HEADERS:,}")
    try:
        headers = [((_field(source) or b"").decode(), _field(source)) for _ in range(count)]
    except UnicodeDecodeError as error:
        raise ValueError(f"the name of the header {error.object[:40]!r} is not UTF-8") from None
    if source.read(1):
        raise ValueError("bytes are left over after its headers")
    return headers


def _varint(source: io.BytesIO) -> int:
    zigzag = 0
    for shift in range(0, 70, 7):
        if not (byte := source.read(1)):
            break
        zigzag |= (byte[0] & 0x7F) << shift
        if byte[0] < 0x80:
            return (zigzag >> 1) ^ -(zigzag & 1)
    raise ValueError("a number is cut short or too long")


def _field(source: io.BytesIO) -> bytes | None:
    if (length := _varint(source)) < 0:
        return None
    if len(data := source.read(min(length, MAX_BATCH_BYTES))) < length:
        raise ValueError("a field is cut short")
    return data


def _unpacked(codec: int, data: bytes) -> bytes:
    if not codec:
        return data
    if codec != _SNAPPY and codec not in _STREAMS:
        raise ValueError(f"its compression, number {codec}, is unknown")
    try:
        if codec == _SNAPPY:
            return _from_snappy(data)
        with mmap.mmap(-1, MAX_BATCH_BYTES) as room:  # only the pages that are written cost memory
            return room[: _STREAMS[codec].decompress_into(data, room)]
    except cramjam.DecompressionError as error:
        full = "failed to write whole buffer" in str(error)
        raise ValueError(_TOO_LARGE if full else f"its compression is damaged: {error}") from None


def _from_snappy(data: bytes) -> bytes:
    """One block, or Java's run of blocks. Each says first how large it will be."""
    blocks = [data]
    if data.startswith(_SNAPPY_BLOCKS):
        source, blocks = io.BytesIO(data[_SNAPPY_HEAD_BYTES:]), []
        while length := source.read(4):
            blocks.append(source.read(int.from_bytes(length)))
    if sum(map(cramjam.snappy.decompress_raw_len, blocks)) > MAX_BATCH_BYTES:
        raise ValueError(_TOO_LARGE)
    return b"".join(bytes(cramjam.snappy.decompress_raw(block)) for block in blocks)
