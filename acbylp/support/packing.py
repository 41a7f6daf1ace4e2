"""The bytes of a file: unpacked if they are compressed, and refused by name if they are no text."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from typing import Any

from acbylp.support.errors import InputError
from acbylp.support.limits import MAX_FILE_BYTES

SUFFIXES = (".gz", ".xz", ".lzma", ".bz2")

_COMPRESSIONS: dict[bytes, tuple[str, Any]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"\xfd7zXZ\0": ("xz", lzma.open),
    rb"\]\0\0..[\0\xff]{2}": ("lzma", lzma.open),
    rb"BZh\d(1AY&SY|\x17rE8P)": ("bzip2", bz2.open),
}
_AS_CSV = "save the sheet as CSV"
_IN_PYTHON = "load it in Python and pass it to a problem such as Assignment, or save it as CSV"
_UNPACK = "unpack it, and give the instance inside"
_BINARY = {
    rb"PK\x03\x04.*(\[Content_Types\]\.xml|xl/|docProps/)": ("an Excel workbook (.xlsx)", _AS_CSV),
    rb"PK\x03\x04.*opendocument\.spreadsheet": ("an OpenDocument spreadsheet (.ods)", _AS_CSV),
    rb"PK\x03\x04.{26}\w+\.npy": ("an archive of NumPy arrays (.npz)", _IN_PYTHON),
    rb"PK(\x03\x04|\x05\x06)": ("a zip archive", _UNPACK),
    rb"\xd0\xcf\x11\xe0": ("an old Excel workbook (.xls)", _AS_CSV),
    rb"\x93NUMPY": ("a NumPy array (.npy)", _IN_PYTHON),
    rb"PAR1\x15": ("a Parquet table", _IN_PYTHON),
    rb"ARROW1\0": ("a Feather table", _IN_PYTHON),
    rb"\x89HDF|MATLAB \d\.\d MAT": ("an HDF5 or MATLAB file", _IN_PYTHON),
    rb"\x80[\x02-\x05]": ("a Python pickle", _IN_PYTHON),
    rb".{257}ustar[\0 ]": ("a tar archive", _UNPACK),
    rb"\(\xb5/\xfd": ("a Zstandard archive", _UNPACK),
    rb"7z\xbc\xaf|Rar!\x1a": ("a 7z or RAR archive", _UNPACK),
    rb"%PDF-\d": ("a PDF document", "copy its table into a CSV file"),
}


def read_bytes(name: str) -> bytes:
    """Return the content of a file, within the limit on its size once it is unpacked."""
    try:
        with open(name, "rb") as file:
            data = _unpacked(file)
    except OSError as error:
        raise InputError(str(error.strerror)) from None
    for signature, (what, advice) in _BINARY.items():
        if re.match(signature, data[:1000], re.DOTALL):
            raise InputError(f"this is {what}, not a text file; {advice}")
    return data


def _unpacked(file: io.BufferedReader) -> bytes:
    for signature, (name, unpack) in _COMPRESSIONS.items():
        if re.match(signature, file.peek(10), re.DOTALL):
            try:
                return _limited(unpack(file))
            except (EOFError, OSError, zlib.error, lzma.LZMAError):
                raise InputError(f"the {name} data is truncated or damaged") from None
    return _limited(file)


def _limited(stream: Any) -> bytes:
    chunks = []
    while chunk := stream.read(2**22):
        chunks.append(chunk)
        if sum(map(len, chunks)) > MAX_FILE_BYTES:
            raise InputError(f"past the limit of {MAX_FILE_BYTES >> 20} MB")
    return b"".join(chunks)
