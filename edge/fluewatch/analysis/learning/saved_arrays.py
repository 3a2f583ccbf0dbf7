"""How a filter's numbers are saved. They load as lists, so that numpy waits until it is needed."""

import struct
import zlib
from base64 import b64decode, b64encode
from itertools import chain
from math import isqrt
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, TypeAdapter

_ROWS = TypeAdapter(list[list[float]])


def lower_half(matrix: Any) -> list[list[float]]:
    rows = matrix if isinstance(matrix, list) else matrix.tolist()
    return [row[: place + 1] for place, row in enumerate(rows)]


def _packed(matrix: Any) -> str:
    """The lower half as doubles, deflated and in Base64: exact, and smaller than decimals."""
    cells = list(chain.from_iterable(lower_half(matrix)))
    return b64encode(zlib.compress(struct.pack(f"<{len(cells)}d", *cells))).decode()


def _unpacked(saved: Any) -> list[list[float]]:
    if not isinstance(saved, str):  # the first format has rows of decimals
        return _ROWS.validate_python(saved)
    try:
        data = zlib.decompress(b64decode(saved, validate=True))
    except zlib.error as error:
        raise ValueError(error) from None
    size = isqrt(len(data) // 4)
    if len(data) != 4 * size * (size + 1):
        raise ValueError("this is no matrix")
    return [list(struct.unpack_from(f"<{n + 1}d", data, 4 * n * (n + 1))) for n in range(size)]


Vector = Annotated[
    Any,
    PlainValidator(TypeAdapter(list[float]).validate_python),
    PlainSerializer(lambda values: list(map(float, values))),
]
Symmetric = Annotated[Any, PlainValidator(_unpacked), PlainSerializer(_packed)]
