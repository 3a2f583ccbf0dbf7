"""Did it help? The use after a date, against what the boiler before it would have used.

The days before give a line of use against degree-days, with a term for the day before, which the
house's mass remembers. That line, in the weather since, is what was to be expected.
"""

import time
from collections.abc import Callable, Sequence
from math import ceil, expm1, hypot, inf, log
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from fluewatch.accounts.constants import InForce
from fluewatch.accounts.demand import BASES_C, LEAST_DAY_H, Array, cold_k, middles_s
from fluewatch.accounts.losses import Losses, total
from fluewatch.accounts.sums import Books, on_quarter
from fluewatch.store import service_log
from fluewatch.units import DAY_S, Text

LEAST_DAYS = 14  # on each side: weather comes in spells of about three days
_ENOUGH_DAYS = 35
_MOST_DAYS = 365
_SAME_VISIT_S = 3 * DAY_S
# These are judgement.
_BEYOND_K = 5.0  # how far the line is trusted outside the weather that it has seen
_SEASON_DOUBT_PER_K = 0.002  # sun and habits move with the season, and the line has neither
_WIDEST = 0.25  # either way; a wider interval answers nothing
_MEMORY_MARGIN = 0.1  # about the standard error of a correlation from ten weeks of days
_FLAME_CHANGE = 0.07  # in the hours of firing, and in the flue's excess over the water
_USUAL_WATER_C, _LEAST_EXCESS_K = 70.0, 40.0
_FREEDOMS = (inf, 30, 15, 10, 7, 5, 4, 3, 2.5, 2)
_STUDENT_95 = (1.960, 2.042, 2.131, 2.228, 2.365, 2.571, 2.776, 3.182, 3.575, 4.303)  # at those

_ANOTHER_FLAME = (
    "The burner's hours and its flue gas moved as they do with another nozzle or pump pressure, "
    "so the hours do not tell the fuel. Give the new fuel rate, with its date, in the settings."
)


class Saving(BaseModel):
    """A saving is above 0, and a rise in use below."""

    saving_pct: float
    saving_interval_pct: tuple[float, float] = Field(description="A 95 % interval.")
    saving_kwh_per_day: float | None = Field(description="In the weather since the date.")


class ComparedDay(BaseModel):
    is_after: bool
    outdoor_c: float
    fuel_kwh: float


class Comparison(BaseModel):
    at_s: int
    days_before: int = 0
    days_after: int = 0
    saving_pct: float | None = Field(default=None, description="Of the fuel, in the same weather.")
    saving_interval_pct: tuple[float, float] | None = Field(
        default=None, description="A 95 % interval."
    )
    saving_kwh_per_day: float | None = None
    flue_loss: Saving | None = None
    ventilation_loss: Saving | None = None
    withheld: Text | None = Field(default=None, description="Why there is no answer for the fuel.")
    wait_days: int | None = Field(
        default=None, description="The least wait, where waiting will help."
    )
    notes: list[Text] = []
    days: list[ComparedDay] = Field(default=[], description="Empty where the fuel rate is unknown.")


class _Doubts(NamedTuple):
    """How far a change of constant at the date may put the two sides apart, as logarithms."""

    fuel: float = 0.0
    flow: float = 0.0


def compare_stored(books: Books, at_s: int | None) -> Comparison:
    """It keeps clear of other entries in the service log, where that leaves five weeks.

    With no `at_s`, it takes the log's last entry, or else tells what a change today would need.
    """
    entries = service_log.of(books.db, books.device.id)
    if at_s is None:
        at_s = entries[-1].time_s if entries else int(time.time())
    edge_s = on_quarter(at_s)
    others_s = [done.time_s - edge_s for done in entries if abs(done.time_s - at_s) > _SAME_VISIT_S]
    clear_s = [off_s for off_s in others_s if abs(off_s) >= _ENOUGH_DAYS * DAY_S]
    back_s = min([_MOST_DAYS * DAY_S, *(-off_s for off_s in clear_s if off_s < 0)])
    on_s = min([_MOST_DAYS * DAY_S, *(off_s for off_s in clear_s if off_s > 0)])
    before = books.days(edge_s - back_s, edge_s)
    after = books.days(edge_s, edge_s + on_s // DAY_S * DAY_S)
    then, now = (books.constants.at(at_s + off_s) for off_s in (-_SAME_VISIT_S, _SAME_VISIT_S))
    found = compare(before, after, at_s, _doubts(then, now))
    if found.saving_pct is not None:
        first_s, last_s = before[0].start_s - edge_s, after[-1].end_s - edge_s
        is_mixed = any(first_s < off_s < last_s for off_s in others_s)
        found.notes += _notes(then, now, is_mixed, found)
    return found


def _doubts(then: InForce, now: InForce) -> _Doubts:
    is_same_rate = then.burner_kw == now.burner_kw
    laws = [law for law in (then.flow, now.flow) if law and then.flow != now.flow]
    spreads = [log(law.interval_m3h[1] / law.interval_m3h[0]) / 2 for law in laws]
    return _Doubts(0.0 if is_same_rate else hypot(then.fuel_error, now.fuel_error), hypot(*spreads))


def _notes(then: InForce, now: InForce, is_mixed: bool, found: Comparison) -> list[str]:
    is_same_rate = then.burner_kw == now.burner_kw
    is_flow_watched = then.flow != now.flow or (now.flow and now.flow.basis == "learnt")
    notes = {
        "Other entries of the service log fall within these days, so their effect is mixed in.": (
            is_mixed
        ),
        "The fuel rate is taken to be the same on both sides. If the nozzle was changed, give the "
        "new rate with its date in the settings.": is_same_rate,
        "The fuel rate changed, and doubt about the two rates widens the interval. Calibrating "
        "both with the fuel log narrows it.": not is_same_rate,
        "The ventilation loss rests on the same idle air flow on both sides, so a damper or new "
        "seals show only in the fuel.": found.ventilation_loss and not is_flow_watched,
    }
    return [note for note, applies in notes.items() if applies]


def compare(
    before: Sequence[Losses], after: Sequence[Losses], at_s: int, doubts: _Doubts | None = None
) -> Comparison:
    """Each side is a run of days of 24 hours, in time order."""
    doubts, days = doubts or _Doubts(), [*before, *after]
    has_rate = all(day.fuel_kwh is not None for day in days if day.burn_h is not None)
    # Hours of firing give the same shares as the fuel does.
    fuel = _Sides(before, after, lambda day: day.fuel_kwh if has_rate else day.burn_h)
    flue = _Sides(before, after, lambda day: _flue_loss(day, has_rate))
    ventilation = _Sides(before, after, lambda day: day.ventilation_loss_kwh)
    found = Comparison(at_s=at_s, days_before=len(fuel.before), days_after=len(fuel.after))
    saving = fuel.saving(doubts.fuel, has_rate)
    found.flue_loss = flue.saving(doubts.fuel, has_rate)
    found.ventilation_loss = ventilation.saving(doubts.flow, True, widest=1.0)
    found.days = [
        ComparedDay(
            is_after=side is fuel.after,
            outdoor_c=round(day.outdoor_c, 1),
            fuel_kwh=round(day.use, 1),
        )
        for side in (fuel.before, fuel.after)
        if has_rate
        for day in side
    ]
    if saving and not doubts.fuel and _seems_another_flame(before, after, saving):
        found.withheld, found.flue_loss, found.days = _ANOTHER_FLAME, None, []
        return found
    if saving:
        return found.model_copy(update=dict(saving))
    found.withheld, found.wait_days = _why_not(fuel, days)
    return found


def _seems_another_flame(before: Sequence[Losses], after: Sequence[Losses], saving: Saving) -> bool:
    """A smaller flame burns for longer with cooler gas. Soot, air and the load do not do both."""
    old, new = (total(days, 0, 0) for days in (before, after))
    if old.flue_c is None or new.flue_c is None or new.load_pct is not None:
        return False
    old_k, new_k = (each.flue_c - (each.water_c or _USUAL_WATER_C) for each in (old, new))  # type: ignore[operator]
    cooling, longer = 1 - new_k / max(old_k, _LEAST_EXCESS_K), -saving.saving_pct / 100
    is_clear = min(abs(cooling), abs(longer)) > _FLAME_CHANGE and old_k > _LEAST_EXCESS_K
    return is_clear and cooling * longer > 0


def _flue_loss(day: Losses, has_rate: bool) -> float | None:
    if has_rate or day.burn_h is None:
        return 0.0 if day.fuel_kwh == 0 else day.flue_loss_kwh
    return day.burn_h and day.flue_loss_pct and day.burn_h * day.flue_loss_pct


def _why_not(fuel: "_Sides", days: Sequence[Losses]) -> tuple[str, int | None]:
    seen = [day for day in days if day.observed_h]
    if seen and all(day.outdoor_c is None for day in seen):
        return "Correcting for the weather needs the outdoor temperature, which is not read.", None
    if sum(day.is_flame_unknown for day in seen) > len(seen) / 2:
        return "The fuel is unknown, since the flame varies and nothing tells its size.", None
    if len(fuel.before) < LEAST_DAYS:
        have = f"whole days of records before the date, and there are {len(fuel.before)}"
        return f"A comparison needs {LEAST_DAYS} {have}. Importing an older log would help.", None
    if (wait_days := LEAST_DAYS - len(fuel.after)) > 0:
        need = "in weather like that before the date" if fuel.unlike else "since the date"
        wait = f"Wait at least {wait_days} more day{'s' * (wait_days > 1)}."
        return f"Not yet: it needs {LEAST_DAYS} whole days {need}. {wait}", wait_days
    wait_days = ceil(len(fuel.after) / 2)
    return f"Not yet: the days differ too much to tell. Try again in {wait_days} days.", wait_days


class _Day(NamedTuple):
    time_s: float
    outdoor_c: float
    yesterday_c: float
    use: float


class _Sides:
    def __init__(
        self,
        before: Sequence[Losses],
        after: Sequence[Losses],
        use_of: Callable[[Losses], float | None],
    ) -> None:
        outdoor_c = {day.end_s: day.outdoor_c for day in (*before, *after)}

        def whole(days: Sequence[Losses]) -> list[_Day]:
            return [
                _Day(at_s, day.outdoor_c, day.outdoor_c if last_c is None else last_c, use)
                for day, at_s in zip(days, middles_s(days), strict=True)
                if day.outdoor_c is not None and day.known_h >= LEAST_DAY_H
                for last_c, amount in [(outdoor_c.get(day.start_s), use_of(day))]
                if amount is not None
                for use in [24 * amount / day.known_h]
            ]

        self.before, since = whole(before), whole(after)
        seen_c = [day.outdoor_c for day in self.before] or [0.0]
        low_c, high_c = min(seen_c) - _BEYOND_K, max(seen_c) + _BEYOND_K
        self.after = [day for day in since if low_c <= day.outdoor_c <= high_c]
        self.unlike = len(since) - len(self.after)

    def saving(self, rate_doubt: float, is_kwh: bool, widest: float = _WIDEST) -> Saving | None:
        if min(len(self.before), len(self.after)) < LEAST_DAYS:
            return None
        sides = np.array(self.before), np.array(self.after)
        fits = [[_Line(side, base_c) for side in sides] for base_c in BASES_C]
        old, new = min(fits, key=lambda lines: sum(line.squares for line in lines))
        weights = new.terms.mean(axis=0) @ old.solver  # of each day before, in what was expected
        expected, used = float(weights @ old.use), float(new.use.mean())
        if expected <= 0:
            return None
        share = used / expected
        memory = _memory(old, new)
        even = np.full(len(new.use), 1 / len(new.use))
        variance = share**2 * old.variance(weights, memory) + new.variance(even, memory)
        freedom = sum(line.freedom for line in (old, new)) * (1 - memory**2) / (1 + memory**2)
        scatter = student_95(freedom) * variance**0.5 / expected
        season = _SEASON_DOUBT_PER_K * (sides[1][:, 1].mean() - sides[0][:, 1].mean())
        if scatter > widest:
            return None
        more, less = (hypot(scatter, season, share * expm1(way * rate_doubt)) for way in (1, -1))
        return Saving(
            saving_pct=round(100 * (1 - share), 2),
            saving_interval_pct=(
                round(100 * (1 - share - more), 2),
                round(100 * min(1 - share + less, 1.0), 2),
            ),
            saving_kwh_per_day=round(expected - used, 2) if is_kwh else None,
        )


class _Line:
    """Least squares over one side's days."""

    def __init__(self, days: Array, base_c: float) -> None:
        time_s, outdoor_c, yesterday_c, self.use = days.T
        today_k = cold_k(outdoor_c, base_c)
        self.terms = np.column_stack([np.ones(len(days)), today_k, cold_k(yesterday_c, base_c)])
        self.solver = np.linalg.pinv(self.terms)
        self.residuals = self.use - self.terms @ (self.solver @ self.use)
        self.squares = float(self.residuals @ self.residuals)
        self.freedom = len(days) - self.terms.shape[1]
        self.apart_days = np.abs(np.subtract.outer(time_s, time_s) / DAY_S).round()

    def _left(self, memory: float) -> Array:
        """The residuals' covariance, where each day keeps `memory` of the error before it."""
        correlation = memory**self.apart_days
        left = correlation - self.terms @ (self.solver @ correlation)
        return np.asarray(left - (left @ self.solver.T) @ self.terms.T)

    def expected_products(self, memory: float) -> tuple[float, float]:
        """The sums of the residuals' products with their neighbours, and with themselves."""
        left = self._left(memory)
        return float(left[self.apart_days == 1].sum() / 2), float(np.trace(left))

    def neighbour_products(self) -> float:
        return float(self.residuals @ (self.apart_days == 1) @ self.residuals / 2)

    def variance(self, weights: Array, memory: float) -> float:
        """Of a weighted sum of these days."""
        day_variance = self.squares / self.expected_products(memory)[1]
        return float(day_variance * weights @ memory**self.apart_days @ weights)


def _memory(*lines: _Line) -> float:
    """The correlation from day to day. A fit soaks some up, so the residuals show less than it."""
    seen = sum(line.neighbour_products() for line in lines)
    squares = sum(line.squares for line in lines)
    for memory in np.arange(0.0, 0.8, 0.05):
        neighbours, selves = np.sum([line.expected_products(memory) for line in lines], axis=0)
        if neighbours * squares >= seen * selves:
            return float(memory) + _MEMORY_MARGIN
    return 0.8 + _MEMORY_MARGIN


def student_95(freedom: float) -> float:
    """Student's t for 95 %, both ways. scipy has it too, but takes 30 MB to load."""
    return float(np.interp(1 / max(freedom, 2), 1 / np.array(_FREEDOMS), _STUDENT_95))
