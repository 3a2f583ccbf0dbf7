"""O2's answers to starts and stops, summed into the curves that the idle flow is fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import log, sqrt
from operator import add, attrgetter
from typing import NamedTuple

from fluecore.energies import loss_draught_pa
from fluecore.models.combustion import AIR_O2_PCT, FUELS, PURGED_O2_PCT, SURE_FLAME_O2_PCT
from fluecore.models.flue_gas import gas_m3_kg
from fluecore.record import AFTER_GAP, BURNER_INFERRED, FLAME_VARIES, STEP_ENDS_S, Record
from fluewatch.config import SiteSettings

# After the record's own five spans comes its end value, which shows what the probe reads in air.
SPANS_S = (*zip((0, *STEP_ENDS_S), STEP_ENDS_S, strict=False), (590, 600))
KELVIN = 273.0
_LEAST_DRAUGHT_PA = 2.5  # below this, the sensor's zero error is much of the reading
_SHORTEST_FIRING_S = 100
_MOST_PRE_PURGE_MS = 20_000  # that a record holds: one sample, at the slowest that gives steps
_MOST_LEFT = 0.9
_LEAST_SEEN = 5
_MEMORY_STEPS = 1500  # about a month's
_AGED_EVERY = 50
_UNKNOWN_START_LOAD, _UNKNOWN_STOP_LOAD = 0.6, 0.5  # a flame that varies mostly ends small
_MEANS_PCT = attrgetter(*(f"step_o2_{end_s}s_pct" for end_s in STEP_ENDS_S))
_EARLY_HEAT = 0.15  # how much of the firing's heat is in the gas while it is washed out


class Step(NamedTuple):
    time_s: int
    # The log of the time that the gas stays, up to a factor that is the same for all steps.
    log_stay: float
    left: list[float]  # for each span that was seen, the share of its way that O2 had still to go
    is_blurred: bool  # the moment of the step is not known to a second
    is_rough: bool = False  # the draught is right on average, but not from stop to stop
    load: float = 1.0  # of the flame that began or ended

    @property
    def area_s(self) -> float:
        return _area_s(self.left)


class Before(NamedTuple):
    """The end of the record before a step."""

    firing: int | None = None
    o2_end_pct: float | None = None
    is_steady: bool = False
    flue_end_c: float | None = None
    purge_ms: int = 0
    load: float = 1.0


class Given(NamedTuple):
    """What is known before the fit. A doubt is the standard deviation of a logarithm."""

    flow_m3h: float
    flow_doubt: float
    most_m3h: float  # what a wide-open burner of this size lets through
    volume_l: float
    volume_doubt: float
    fuel_kg_h: float
    may_purge: bool = True
    is_pressurised: bool = False  # and so gas-tight


class Learnt(NamedTuple):
    flow_m3h: float  # if the fan does not purge
    low_m3h: float  # the truth lies between these nine times in ten
    high_m3h: float
    purge_chance: float  # that the fan runs on, so that the stops say nothing


class Line(NamedTuple):
    """One span's `left` against `log_stay`."""

    steps: float
    log_stay: float
    spread: float  # the standard deviation of `log_stay`
    left: float
    rise: float  # of `left`, over one such deviation
    error: float  # of `left`, and of `rise`


@dataclass
class Curve:
    steps: int = 0
    blurred: float = 0.0  # shares of the steps
    rough: float = 0.0
    load: float = 1.0  # their mean
    # For each span: the sums of 1, u, u², x, ux and x², with u `log_stay` and x `left`.
    sums: list[list[float]] = field(default_factory=lambda: [[0.0] * 6 for _ in SPANS_S])

    @classmethod
    def of(cls, steps: Sequence[Step]) -> "Curve":
        curve = cls()
        for step in steps:
            curve.add(step)
        return curve

    def add(self, step: Step) -> None:
        self.steps += 1
        share, stay = 1 / min(self.steps, _MEMORY_STEPS), step.log_stay
        self.blurred += share * (step.is_blurred - self.blurred)
        self.rough += share * (step.is_rough - self.rough)
        self.load += share * (step.load - self.load)
        if self.steps > _MEMORY_STEPS and self.steps % _AGED_EVERY == 0:
            kept = 1 - _AGED_EVERY / _MEMORY_STEPS
            self.sums = [[total * kept for total in sums] for sums in self.sums]
        for sums, left in zip(self.sums, step.left, strict=False):
            sums[:] = map(add, sums, (1, stay, stay * stay, left, stay * left, left * left))

    def absorb(self, other: "Curve") -> None:
        self.steps += other.steps
        pairs = zip(self.sums, other.sums, strict=True)
        self.sums = [list(map(add, ours, theirs)) for ours, theirs in pairs]

    def lines(self) -> list[Line | None]:
        """None for a span that was seen too seldom."""
        return [_line(*sums) if sums[0] >= _LEAST_SEEN else None for sums in self.sums]

    def spans_known(self) -> int:
        return sum(sums[0] >= _LEAST_SEEN for sums in self.sums)

    def mean(self, spans: int) -> Step:
        """The mean step, over the first `spans`."""
        left = [sums[3] / sums[0] for sums in self.sums[:spans] if sums[0]]
        return Step(0, self.sums[0][1] / (self.sums[0][0] or 1), left, False)


def _line(count: float, u: float, uu: float, x: float, ux: float, xx: float) -> Line:
    stay, left = u / count, x / count
    spread = sqrt(max(uu / count - stay**2, 1e-6))
    rise = (ux / count - stay * left) / spread
    scatter = sqrt(max(xx / count - left**2 - rise**2, 0.0))
    return Line(count, stay, spread, left, rise, scatter / sqrt(count - 2))


def end_of(record: Record) -> Before:
    """A firing's end is steady if the probe had caught up, and no post-purge had reached it."""
    o2_pct, end_pct = record.o2_pct, record.o2_end_pct
    if end_pct is None:
        return Before()
    if not record.firing:
        return Before(record.firing, end_pct, end_pct > PURGED_O2_PCT)
    age_s = (record.state_age_s or 0) + record.duration_ms / 1000
    has_settled = o2_pct is not None and abs(end_pct - o2_pct) < 2.5
    is_steady = has_settled and age_s >= _SHORTEST_FIRING_S and end_pct < SURE_FLAME_O2_PCT
    load = _UNKNOWN_STOP_LOAD if record.flags & FLAME_VARIES else _load(record.load_end_pct)
    purge_ms = record.purge_ms or 0
    if record.started and purge_ms <= _MOST_PRE_PURGE_MS:
        purge_ms = 0
    return Before(record.firing, end_pct, is_steady, record.flue_end_c, purge_ms, load)


def step_of(site: SiteSettings, before: Before, record: Record) -> Step | None:
    """The start or stop that opens `record`, if it is a clean one."""
    is_turn = before.is_steady and before.firing != record.firing and not record.flags & AFTER_GAP
    if not is_turn or record.step_o2_80s_pct is None or before.o2_end_pct is None:
        return None
    means_pct = [mean_pct for mean_pct in _MEANS_PCT(record) if mean_pct is not None]
    readings_pct = (*means_pct, before.o2_end_pct)
    if len(means_pct) < 3 or min(readings_pct) < 0 or max(readings_pct) > 25:
        return None
    if not (0 < (record.flue_c or 1) < 700 and 0 < (before.flue_end_c or 1) < 700):
        return None
    from_pct = _as_read(site, before.o2_end_pct)
    if record.firing:
        return _start(site, record, from_pct, means_pct)
    return _stop(site, record, from_pct, means_pct, before)


def _start(
    site: SiteSettings, record: Record, from_pct: float, means_pct: list[float]
) -> Step | None:
    o2_pct, flue_c = record.o2_pct, record.flue_c
    if o2_pct is None or flue_c is None or not 0 <= o2_pct < SURE_FLAME_O2_PCT - 1:
        return None
    is_any_size = bool(record.flags & FLAME_VARIES)
    load = _UNKNOWN_START_LOAD if is_any_size else _load(record.load_pct)
    stay = KELVIN / (KELVIN + flue_c) / (gas_m3_kg(site.fuel, o2_pct) * load)
    to_pct = _as_read(site, o2_pct)
    left = [(mean_pct - to_pct) / (from_pct - to_pct) for mean_pct in means_pct]
    if left[-1] > _MOST_LEFT:
        return None
    is_blurred = is_any_size or record.purge_ms is not None or bool(record.flags & BURNER_INFERRED)
    return Step(record.time_s or 0, log(stay), left, is_blurred, load=load)


def _stop(
    site: SiteSettings, record: Record, from_pct: float, means_pct: list[float], before: Before
) -> Step | None:
    draught_pa, flue_c = record.step_draught_pa, record.flue_c
    # On a flue under pressure, one sample of the coasting fan outweighs the weather.
    is_rough = record.draught_pa is None or not site.natural_draught
    if record.draught_pa is None:
        # The loss rests on the same model, so what is learnt makes up for its error.
        law = (record.flow_40pa_m3h or site.flow_40pa_m3h, site.flow_exponent)
        draught_pa = loss_draught_pa(record, *law)
    if draught_pa is None or draught_pa < _LEAST_DRAUGHT_PA or flue_c is None:
        return None
    is_whole = record.duration_ms >= 1000 * SPANS_S[-1][0] and len(means_pct) == len(STEP_ENDS_S)
    if is_whole and record.o2_end_pct is not None and 0 <= record.o2_end_pct <= 25:
        means_pct.append(_as_read(site, record.o2_end_pct))
    gas_c = flue_c + _EARLY_HEAT * ((before.flue_end_c or flue_c) - flue_c)
    log_stay = site.flow_exponent * log(40 / draught_pa) + log(KELVIN / (KELVIN + gas_c))
    left = [(AIR_O2_PCT - mean_pct) / (AIR_O2_PCT - from_pct) for mean_pct in means_pct]
    is_blurred = bool(record.flags & BURNER_INFERRED)
    if max(left[4:], default=0) > _MOST_LEFT or left[-1] > 1.1:
        return None  # embers, a probe that is switched off, or a flame that is not out
    if is_blurred and record.flags & FLAME_VARIES and left[2] > _MOST_LEFT:
        return None  # the flue fell as the flame was turned down, and it went out only later
    return Step(record.time_s or 0, log_stay, left, is_blurred, is_rough, before.load)


def _load(load_pct: float | None) -> float:
    return max(load_pct or 100, 1) / 100


def _as_read(site: SiteSettings, dry_pct: float) -> float:
    """A probe's lag is linear in what it reads, which may be wet gas."""
    if site.o2_basis != "wet":
        return dry_pct
    wet_per_dry = FUELS[site.fuel].wet_per_dry
    return AIR_O2_PCT * dry_pct / (dry_pct + wet_per_dry * (AIR_O2_PCT - dry_pct))


def _area_s(left: Sequence[float]) -> float:
    """The area under a curve, above its last span: a probe's drift in air is no part of it."""
    level = left[len(STEP_ENDS_S) - 1] if len(left) >= len(STEP_ENDS_S) else 0.0
    spans = zip(left[: len(STEP_ENDS_S) - 1], SPANS_S, strict=False)
    return sum((share - level) * (end - start) for share, (start, end) in spans) / (1 - level)
