"""What the body of an authentic message must look like."""

from collections.abc import Sequence
from functools import cache
from typing import Annotated, Any, NamedTuple, TypeVar

import msgspec
from pydantic import Field, StringConstraints, TypeAdapter, ValidationError
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from fluecore.record import FIELDS
from fluecore.wire import Refused, parse
from fluewatch.store.records import MAX_DURATION_S, SEQ, Row
from fluewatch.store.schema import WIDE_FIELDS

MAX_ROWS = 100
MAX_TEXT_CHARACTERS = 500
_FEWEST_FIELDS = 39  # that a released board sends
INT32, INT53 = 2**31 - 1, 2**53
LAST_TIME_S = 7_258_118_400  # the year 2200


Count = Annotated[int, Field(strict=True, ge=0, le=INT32)]
Seq = Annotated[int, Field(strict=True, ge=1, le=INT53)]
Time = Annotated[int, Field(strict=True, ge=0, le=LAST_TIME_S)]
Name = Annotated[str, StringConstraints(pattern=r"^[ -~]{1,64}$")]
Figure = Annotated[int, Field(ge=-INT53, le=INT53)]
Value = Annotated[float, Field(ge=-1e9, le=1e9, allow_inf_nan=False)]


class _Records(TypedDict):
    stream: Count
    rows: Annotated[list[Any], Field(min_length=1, max_length=MAX_ROWS)]


class _Counted(TypedDict):
    stream: Count
    boot: Count
    count: Annotated[int, Field(strict=True, ge=0, le=INT53)]


class _Live(_Counted):
    time_s: Time | None
    firing: bool | None
    flags: Count
    alarms: Count
    values: Annotated[dict[Name, Value], Field(max_length=64)]


class _Report(TypedDict, total=False):
    firmware: str | None
    uptime_s: Figure | None
    reset_cause: str | None
    last_error: str | None
    free_heap_bytes: Figure | None
    rssi_dbm: Figure | None
    spool_records: Figure | None
    spool_dropped: Figure | None
    settings_error: str | None
    sensors: dict[Name, str]
    corrections: Annotated[dict[Name, Value], Field(max_length=32)]


class _Health(_Counted):
    nonce: Name
    revision: Annotated[int, Field(strict=True, ge=0, le=INT53)]
    health: _Report


def _between(low: int, high: int) -> Any:
    return Annotated[int, msgspec.Meta(ge=low, le=high)]


# Rows are many, so they are left to msgspec, which checks them in half of pydantic's time.
_STRICTER = {
    "seq": _between(1, INT53),
    "time_s": _between(0, LAST_TIME_S),
    "duration_ms": _between(0, MAX_DURATION_S * 1000),
    "firing": _between(0, 1) | None,
    "started": _between(0, 1),
    "flags": _between(0, INT32),
    "alarms": _between(0, INT32),
}


def _row_type(width: int) -> Any:
    limits = {name: INT53 if name in WIDE_FIELDS else INT32 for name, _ in FIELDS[:width]}
    types = [_STRICTER.get(name, _between(-most, most) | None) for name, most in limits.items()]
    return tuple[*types]  # type: ignore[valid-type]


_ROW, _SEQS = _row_type(len(FIELDS)), TypeAdapter(list[Seq])
_RECORDS, _LIVE, _HEALTH = TypeAdapter(_Records), TypeAdapter(_Live), TypeAdapter(_Health)
T = TypeVar("T")


class Records(NamedTuple):
    stream: int
    first: int
    last: int
    rows: Sequence[Row]
    rejects: Sequence[Row]

    def receipt(self) -> dict[str, int]:
        return {"stream": self.stream, "first": self.first, "last": self.last}


def records_in(text: bytes) -> Records:
    """Like `records_of`. The usual message is parsed and checked at once, which is far quicker."""
    width = text.count(b",", text.find(b"[["), text.find(b"]")) + 1
    if not _FEWEST_FIELDS <= width <= len(FIELDS):
        return records_of(parse(text))
    try:
        message = _usual_records(width).decode(text)
    except (msgspec.DecodeError, UnicodeDecodeError):
        return records_of(parse(text))
    rows = message.rows
    if unknown := (None,) * (len(FIELDS) - width):
        rows = [row + unknown for row in rows]
    seqs = [row[SEQ] for row in rows]
    if seqs != sorted(set(seqs)):
        raise Refused("malformed")
    return Records(message.stream, seqs[0], seqs[-1], rows, ())


@cache
def _usual_records(width: int) -> msgspec.json.Decoder[Any]:
    """Reads a message whose rows all make sense, and have the first `width` fields."""
    row = _row_type(width)
    rows = Annotated[list[row], msgspec.Meta(min_length=1, max_length=MAX_ROWS)]  # type: ignore[valid-type]
    fields = [("stream", _between(0, INT32)), ("rows", rows)]
    return msgspec.json.Decoder(msgspec.defstruct("Usual", fields, forbid_unknown_fields=True))


def records_of(body: dict[str, Any]) -> Records:
    """A row that makes no sense is set apart, so that it does not hold up the others."""
    message = _checked(_RECORDS, body)
    sent = message["rows"]
    seqs = _checked(_SEQS, [type(row) is list and row and row[SEQ] for row in sent])
    if seqs != sorted(set(seqs)):
        raise Refused("malformed")
    fitted = [_fitted(row) for row in sent]
    rows = [row for row in fitted if row]
    rejects = [original for original, row in zip(sent, fitted, strict=True) if not row]
    return Records(message["stream"], seqs[0], seqs[-1], rows, rejects)


def _fitted(row: list[Any]) -> Row | None:
    """An older board sends fewer fields, and a newer one more."""
    try:
        fitted: Row = msgspec.convert([*row, *[None] * len(FIELDS)][: len(FIELDS)], _ROW)
    except (msgspec.ValidationError, UnicodeEncodeError):  # the second is half a surrogate pair
        return None
    return fitted


def live_of(body: dict[str, Any]) -> dict[str, Any]:
    return dict(_checked(_LIVE, body))


def health_of(body: dict[str, Any]) -> dict[str, Any]:
    message = _checked(_HEALTH, body)
    return {**message, "health": _tidied(message["health"])}


def _tidied(value: Any) -> Any:
    """A board's texts come from exceptions, so they are cut short and kept printable."""
    if isinstance(value, dict):
        return {_tidied(key): _tidied(inner) for key, inner in value.items()}
    if isinstance(value, str):
        return "".join(char if char.isprintable() else " " for char in value[:MAX_TEXT_CHARACTERS])
    return value


def _checked(shape: TypeAdapter[T], value: Any) -> T:
    try:
        return shape.validate_python(value)
    except ValidationError:
        raise Refused("malformed") from None
