"""What one record's readings say about each other."""

from fluecore.models.combustion import SURE_AIR_O2_PCT, SURE_FLAME_O2_PCT
from fluecore.record import Record

O2_DUE_S = 150  # by this time in a firing, any O2 probe has seen the flame

_FLAME_SPAN_K = 20.0
_HOT_FLUE_C = 130.0
_ROOM_LIKE_C = 40.0
_STEADY_K = 5.0
_COOLEST_FLAME_C = 28.0
_FROSTY_C = 10.0
_WIDEST_DROP_K = 22.0
_INTAKE_COOLING_K = 7.0  # the air that a sealed flue takes in cools a small flame's gas


def age_s(record: Record) -> float:
    """For how long the burner had been in its state by the record's end, at least."""
    return (record.state_age_s or 0) + record.duration_ms / 1000


def o2_shows_flame(record: Record) -> bool:
    return record.o2_end_pct is not None and record.o2_end_pct < SURE_FLAME_O2_PCT


def flue_shows_flame(record: Record) -> bool:
    return (record.flue_span_k or 0.0) > _FLAME_SPAN_K


def flue_is_odd(record: Record, flue_c: float) -> bool | None:
    """Out of the flue, or shorted, a probe reads the room. None if this record cannot tell."""
    if flue_c >= _ROOM_LIKE_C:
        return False
    if not record.firing or age_s(record) < O2_DUE_S:
        return None
    if (record.flue_span_k or 0.0) >= _STEADY_K:
        return False
    if record.return_c is None and record.water_c is None:
        return o2_shows_flame(record) and flue_c < _COOLEST_FLAME_C
    # A condensing boiler's flue may be as cool as its return, which is well under its flow.
    coldest_c = (record.water_c or 0.0) - _WIDEST_DROP_K
    if record.return_c is not None:
        coldest_c = record.return_c - _INTAKE_COOLING_K
    return flue_c < coldest_c - _STEADY_K or (o2_shows_flame(record) and flue_c < _FROSTY_C)


def o2_is_odd(record: Record, o2_pct: float) -> bool | None:
    """The probe sees air while the flue is hot and not cooling."""
    if o2_pct <= SURE_AIR_O2_PCT:
        return False
    flue_c = record.flue_end_c
    if not record.firing or age_s(record) < O2_DUE_S or flue_c is None or record.purge_ms:
        return None
    return flue_c >= max(_HOT_FLUE_C, record.flue_c or 0.0)
