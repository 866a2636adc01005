"""Compresses a .tlog, and gives it back byte for byte.

Zstandard alone only halves one, since what repeats lies between noisy numbers. So entries of one
size are stacked, each message of each sender together, and stored by column as second differences.
Any bytes come back, whether they are MAVLink or not. Stored records depend on how they do.

The file is a series of blocks, each its size as <u4 and a Zstandard frame, and then a size of 0.
A frame holds the count of its entries, their sizes and their kinds, and then the stacks.
"""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from hil.record.tables import damaged

_Bytes = NDArray[np.uint8]
_Indices = NDArray[np.intp]

_BLOCK_BYTES = 2 << 20
_FRAME_AT, _SYSTEM_AT, _MESSAGE_AT, _SHORTEST = 8, 13, 15, 16  # A frame follows its time.
_FIRST_MARKER = 0xFD  # begins a frame of MAVLink 2, and the next byte one of MAVLink 1
_MARGIN = 2  # before an entry, which puts the numbers of its payload on whole words
_MIDDLE = np.uint32(0x80808080)  # Around this, a small difference leaves the higher bytes alone.
_TALL = 1000  # A stack of so many entries repays work on each of its columns.


def path_for(tlog: Path) -> Path:
    return tlog.with_suffix(".wire")


def compress(tlog: Path, file: BinaryIO) -> None:
    import zstandard

    compressor = zstandard.ZstdCompressor(level=3, write_checksum=True)
    with tlog.open("rb") as source:
        era = int.from_bytes(source.peek(2)[:2])  # A time begins with 0 and this, for nine years.
        while block := source.read(_BLOCK_BYTES):
            stream, end_of_part = compressor.compressobj(), zstandard.COMPRESSOBJ_FLUSH_BLOCK
            parts = _taken_apart(np.frombuffer(block, np.uint8), era)
            frame = b"".join(stream.compress(part) + stream.flush(end_of_part) for part in parts)
            frame += stream.flush()
            file.write(len(frame).to_bytes(4, "little") + frame)
    file.write(bytes(4))


def decompressed(path: Path) -> Iterator[bytes]:
    import zstandard

    decompressor = zstandard.ZstdDecompressor()
    with path.open("rb") as file:
        while (head := file.read(4)) != bytes(4):
            stream = decompressor.decompressobj()
            try:
                parts = stream.decompress(file.read(int.from_bytes(head, "little")))
            except zstandard.ZstdError:
                raise damaged(path) from None
            if not stream.eof:
                raise damaged(path)
            yield _put_together(parts)


def _taken_apart(block: _Bytes, era: int) -> Iterator[bytes]:
    starts = _likely_starts(block, era)
    sizes = np.diff(starts, append=len(block)).astype("<u4")
    kinds = block.take(starts + _MESSAGE_AT, mode="clip").astype("<u2") << 8
    kinds |= block.take(starts + _SYSTEM_AT, mode="clip")
    yield len(starts).to_bytes(4, "little") + sizes.tobytes() + kinds.tobytes()
    for size, members in _stacks(sizes, kinds):
        stack = np.zeros((len(members), _width(size)), np.uint8)
        entries = stack[:, _MARGIN : _MARGIN + size]
        entries[:] = _windows(block, size)[starts[members]]
        _toggle_checksums(entries)
        words = stack.view("<u4")
        words[1:] -= words[:-1]
        words[1:] -= words[:-1]
        words += _MIDDLE
        yield from (part.tobytes() for part in (stack.T if len(stack) >= _TALL else [stack.T]))


def _put_together(parts: bytes) -> bytes:
    count = int.from_bytes(parts[:4], "little")
    sizes = np.frombuffer(parts, "<u4", count, 4)
    kinds = np.frombuffer(parts, "<u2", count, 4 + sizes.nbytes)
    rest = np.frombuffer(parts, np.uint8, offset=4 + sizes.nbytes + kinds.nbytes)
    starts, block = sizes.cumsum() - sizes, np.empty(sizes.sum(), np.uint8)
    for size, members in _stacks(sizes, kinds):
        columns, rest = np.split(rest, [len(members) * _width(size)])
        stack = columns.reshape(-1, len(members)).T.copy()
        words = stack.view("<u4")
        words -= _MIDDLE
        words.cumsum(axis=0, dtype="<u4", out=words)
        words.cumsum(axis=0, dtype="<u4", out=words)
        entries = stack[:, _MARGIN : _MARGIN + size]
        _toggle_checksums(entries)
        _windows(block, size)[starts[members]] = entries
    return block.tobytes()


def _likely_starts(block: _Bytes, era: int) -> _Indices:
    """Where a time stands before a frame. A wrong guess costs only room."""
    starts = np.flatnonzero(block[2:-_FRAME_AT] == era) + 1
    is_entry = (block[starts] == 0) & (block[starts + _FRAME_AT] >= _FIRST_MARKER)
    return np.concatenate([[0], starts[is_entry]])


def _stacks(sizes: NDArray[np.uint32], kinds: NDArray[np.uint16]) -> Iterator[tuple[int, _Indices]]:
    for size in np.flatnonzero(np.bincount(sizes)).tolist():
        members = np.flatnonzero(sizes == size)
        yield size, members[np.argsort(kinds[members], kind="stable")]


def _width(size: int) -> int:
    return (_MARGIN + size + 3) // 4 * 4


def _windows(block: _Bytes, size: int) -> _Bytes:
    """A view, whose row k is the bytes from k on."""
    return np.ndarray((len(block) - size + 1, size), np.uint8, block, strides=(1, 1))


def _toggle_checksums(entries: _Bytes) -> None:
    """Turns the CRCs that end the frames of a tall stack into a constant for each message, or back.

    They would be an eighth of the file. A CRC is linear, so what is the same in every frame may be
    left out of it or added to it: its start value, the frame's first byte and the message's seed.
    """
    count, size = entries.shape
    if count >= _TALL and size >= _SHORTEST:
        *words, checksums = entries[:, _FRAME_AT + size % 2 :].view("<u2").T
        crcs = np.zeros(count, np.uint16)
        for word in words:
            crcs = _crc_steps(16).take(crcs ^ word)
        checksums ^= _crc_steps(8).take(crcs)


@functools.cache
def _crc_steps(bits: int) -> NDArray[np.uint16]:
    """What each state of MAVLink's CRC becomes after so many zero bits."""
    states = np.arange(1 << 16, dtype=np.uint16)
    for _ in range(bits):
        states = (states >> 1) ^ (states & 1) * np.uint16(0x8408)
    return states
