"""The burner's true fuel rate: what the fuel log says was burnt, over the hours that it fired."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from math import hypot, inf, log
from typing import NamedTuple

from pydantic import BaseModel, Field

from fluecore.models.combustion import FUELS
from fluecore.site import RANGES
from fluewatch.accounts.constants import BURNER_KEYS, NOZZLE_ERROR
from fluewatch.accounts.sums import Books
from fluewatch.accounts.tank import Mark, Tank, Weighed, day_of
from fluewatch.analysis.learning.working import burns_oil
from fluewatch.config import SiteSettings
from fluewatch.units import HOUR_S, Sentence, Text
from fluewatch.units.table import US

# A nozzle's flow grows as the root of the pump's pressure, which is set from 7 to 14 bar.
_FAR = 2**0.5
# The rest is judgement.
_LEAST_SEEN = 0.75  # of the time between two readings
_GAP_DOUBT = 0.5  # unseen hours are taken to be like the others, and may be this far from it
_LEAST_ERROR = 0.015  # the fuel's density, and the timing of starts and stops
_GAS_VOLUME_ERROR = 0.08
_WIDEST_ERROR = 0.3
_SAME_RATE = 0.12  # between spans, beyond their own errors
_SMALLEST_OIL_KG_H = 1.0  # no pressure-jet burner runs on less
IN_QUESTION = "The fuel log's figure is in question, so it is not used."


class Calibration(BaseModel):
    from_s: int = Field(description="When this nozzle was fitted; 0 for the first.")
    fuel_kg_h: float
    interval_kg_h: tuple[float, float]
    burnt_kg: float
    burn_h: float = Field(description="The hours at the full rate in which that was burnt.")
    is_used: bool

    @property
    def error(self) -> float:
        return self.interval_kg_h[1] / self.fuel_kg_h - 1


class Calibrated(NamedTuple):
    rates: list[Calibration]  # at most one for each nozzle, oldest first
    questions: list[Text]
    withheld: str | None  # why the present nozzle has none in use


class _Span(NamedTuple):
    start: Mark
    end: Mark
    burn_h: float
    unseen: float  # the share of its time

    @property
    def kg(self) -> float:
        return self.end.count_kg - self.start.count_kg


def calibrate(books: Books, log_kg: Sequence[Weighed]) -> Calibrated:
    rates, questions, withheld = [], [], None
    for from_s, to_s in pairwise([0, *books.constants.dates_s(BURNER_KEYS), inf]):
        nozzle = _Nozzle(books, log_kg, int(from_s), to_s)
        rate, withheld = nozzle.calibration()
        rates += [rate] if rate else []
        questions += nozzle.questions
    return Calibrated(rates, questions, withheld)


class _Nozzle:
    """The time between two real changes of the burner."""

    def __init__(self, books: Books, log_kg: Sequence[Weighed], from_s: int, to_s: float) -> None:
        self._books, self._from_s, self._site = books, from_s, books.device.site
        self._then = books.constants.at(from_s).site
        tank = Tank(self._site.model_copy(update={"fuel": self._then.fuel}), log_kg)
        self._chains = [
            [mark for mark in chain if from_s <= mark.time_s <= to_s] for chain in tank.chains()
        ]
        is_by_volume = any(each.entry.unit == "m3" for each in tank.log)
        self._least_error = _GAS_VOLUME_ERROR if is_by_volume else _LEAST_ERROR
        self.questions: list[str] = []

    def calibration(self) -> tuple[Calibration | None, str | None]:
        if all(len(chain) < 2 for chain in self._chains):
            return None, (
                "It takes two deliveries that fill the tank, or two readings of the tank or of "
                "the meter."
            )
        spans = min(map(self._spans, self._chains), key=self._error)
        if not spans:
            return None, "The burner's hours are not known for enough of the time between entries."
        spans = self._agreeing(spans)
        if (error := self._error(spans)) > _WIDEST_ERROR:
            return None, "Too little fuel has been burnt between the entries."
        kg_h = float(f"{_rate(spans):.4g}")
        is_sharper = error < NOZZLE_ERROR or self._then.fuel_kg_h is None
        is_believed = self._is_believed(spans, kg_h, error)
        found = Calibration(
            from_s=self._from_s,
            fuel_kg_h=kg_h,
            interval_kg_h=(round(kg_h * (1 - error), 4), round(kg_h * (1 + error), 4)),
            burnt_kg=round(sum(span.kg for span in spans), 1),
            burn_h=round(sum(span.burn_h for span in spans), 1),
            is_used=is_believed and is_sharper,
        )
        if not is_believed:
            return found, IN_QUESTION
        return found, None if is_sharper else "The entries are too close to improve on the nozzle."

    def _spans(self, chain: Sequence[Mark]) -> list[_Span]:
        spans, starts = [], list(chain[:1])
        for end in chain[1:]:
            start = starts[-1]
            sums, whole_s = self._books.over(start.time_s, end.time_s), end.time_s - start.time_s
            seen = sums.known_h * HOUR_S / max(sums.end_s - sums.start_s, 1)
            if not whole_s or (seen >= _LEAST_SEEN and sums.burn_h == 0):
                continue  # with no firing in it, it joins the next
            if seen >= _LEAST_SEEN and sums.burn_h and not sums.is_flame_unknown:
                spans.append(_Span(start, end, sums.burn_h / min(seen, 1.0), max(1 - seen, 0.0)))
            starts.append(end)
        return spans

    def _error(self, spans: Sequence[_Span]) -> float:
        """As a share. A reading that ends one span and starts the next cancels."""
        if not spans:
            return inf
        ends = Counter(mark for span in spans for mark in (span.start, span.end))
        readings_kg = hypot(*(mark.error_kg for mark, uses in ends.items() if uses == 1))
        unseen_kg = sum(_GAP_DOUBT * span.unseen * abs(span.kg) for span in spans)
        burnt_kg = max(abs(sum(span.kg for span in spans)), 1e-9)
        return hypot(readings_kg / burnt_kg, unseen_kg / burnt_kg, self._least_error)

    def _agreeing(self, spans: list[_Span]) -> list[_Span]:
        """Leave out what a forgotten delivery or a slip of the pen has spoilt."""

        def near(kg_h: float) -> list[_Span]:
            return [span for span in spans if _slack_kg(span, kg_h) >= 0]

        def merit(kg_h: float) -> tuple[int, float]:
            return len(near(kg_h)), -abs(log(kg_h / (self._then.fuel_kg_h or kg_h)))

        figures = [_rate([span]) for span in reversed(spans) if span.kg > 0]
        figures += [_rate(spans)] * (_rate(spans) > 0)
        kept = near(max(figures, key=merit)) if figures else []
        self.questions += [self._odd(span) for span in spans if span not in kept]
        return kept if kept and _rate(kept) > 0 else []

    def _odd(self, span: _Span) -> Sentence:
        return Sentence(
            "The entries of {first_date} and {last_date} give {rate_kg_h:.2f}, which does not fit "
            "and is left out. Is a delivery missing, or an amount mistyped?",
            first_date=day_of(self._site, span.start.time_s),
            last_date=day_of(self._site, span.end.time_s),
            rate_kg_h=_rate([span]),
        )

    def _is_believed(self, spans: Sequence[_Span], kg_h: float, error: float) -> bool:
        given_kg_h = self._then.fuel_kg_h
        if not _is_possible(self._then, kg_h):
            said = (
                "The fuel log gives {log_kg_h:.2f}, which no such burner uses. Check its entries."
            )
            self.questions.append(Sentence(said, log_kg_h=kg_h))
            return False
        if given_kg_h is None or abs(log(kg_h / given_kg_h)) < log(_FAR) + error / 2:
            return True
        is_confirmed = sum(self._error([span]) < NOZZLE_ERROR for span in spans) > 1
        is_believed = is_confirmed or not _is_possible(self._then, given_kg_h)
        self.questions.append(_far_from_nozzle(self._then, kg_h, given_kg_h, is_believed))
        return is_believed


def _rate(spans: Sequence[_Span]) -> float:
    return sum(span.kg for span in spans) / sum(span.burn_h for span in spans)


def _slack_kg(span: _Span, kg_h: float) -> float:
    expected_kg = kg_h * span.burn_h
    allowed_kg = (_SAME_RATE + _GAP_DOUBT * span.unseen) * expected_kg
    return allowed_kg + span.start.error_kg + span.end.error_kg - abs(span.kg - expected_kg)


def _is_possible(site: SiteSettings, kg_h: float) -> bool:
    low, high = RANGES["fuel_kg_h"]
    return (_SMALLEST_OIL_KG_H if burns_oil(site) else low) <= kg_h <= high


def _far_from_nozzle(site: SiteSettings, kg_h: float, given_kg_h: float, is_used: bool) -> Sentence:
    gallon_kg = US["_l"].scale * (FUELS[site.fuel].kg_l or inf)
    is_in_gallons = 0.85 < kg_h / given_kg_h / gallon_kg < _FAR * 1.05
    return Sentence(
        "The fuel log gives {log_kg_h:.2f}, which is far from the nozzle's {given_kg_h:.2f} in "
        "the settings. {cause} {verdict}",
        log_kg_h=kg_h,
        given_kg_h=given_kg_h,
        cause="Was the nozzle's figure in US gallons an hour?"
        if is_in_gallons
        else "Check both: is a delivery missing or mistyped, or does the tank feed something else?",
        verdict="The log's figure is used."
        if is_used
        else "The nozzle's figure stays in use until you correct it, or another entry agrees.",
    )
