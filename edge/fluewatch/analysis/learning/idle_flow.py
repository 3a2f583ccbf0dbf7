"""Learns how much air passes through the idle boiler, and notices when that changes."""

from dataclasses import dataclass, field
from itertools import pairwise

from fluecore.models.combustion import SOLID_FUELS
from fluecore.record import STEP_ENDS_S, Record
from fluewatch.analysis.fit import FlowFit, WithheldError
from fluewatch.analysis.learning.idle_flow_change import change, first_changed, has_stepped
from fluewatch.analysis.learning.idle_flow_law import (
    NO_FLOW_LAW,
    behind_a_purge,
    law,
    moved_to,
    power_kw,
    prior_flow,
    size_factor,
)
from fluewatch.analysis.learning.idle_flow_periods import Period, learnt_in
from fluewatch.analysis.learning.idle_flow_steps import (
    Before,
    Curve,
    Given,
    Learnt,
    Step,
    end_of,
    step_of,
)
from fluewatch.analysis.learning.regression import Mean
from fluewatch.config import SiteSettings
from fluewatch.units import DAY_S, HOUR_S

# Limits and priors are judgement. A doubt is the standard deviation of a logarithm.
_LITRES_PER_KW, _LITRES_DOUBT, _DATA_SHEET_DOUBT = 2.45, 0.2, 0.06
_MOST_COMPACT_L = 40.0
_USUAL_KW, _USUAL_KG_H, _UNKNOWN_SIZE_DOUBT = 24.0, 2.0, 0.42
_FLOW_PRIORS = {None: (14.0, 1.3), False: (18.0, 0.55), True: (5.5, 0.5)}  # by `air_damper`
_SEALED_FLOW_PRIOR = (6.0, 0.6)
_MOST_M3H = 42.0
_LEAST_STEPS = 10
_REFIT_GROWTH, _REFIT_STEPS = 3, 6000  # a fit costs as much as analysing days of records
_WIDEST_RATIO = 9.0  # of a learnt interval's ends; burners differ by no more

_RECENT_STOPS, _CONFIRMING_STOPS = 16, 20
_PERIODS_KEPT = 12
_PURGE_MS = 10_000
_PURGE_IS_POSSIBLE, _PURGE_IS_LIKELY = 0.3, 0.6  # chances, by the shape of the stops
_NO_DRAUGHT_PA = 2.5
# Behind a hood, a boiler has only the draught of its own warmth, which grows as it fires.
_HOOD_IDLE_PA, _HOOD_FIRING_PA, _HOOD_RISE_PA = 5.0, 8.0, 0.5
_HOOD_MEMORY_S, _HOOD_SEEN_S = 200 * DAY_S, 3 * HOUR_S
_MEMORY_RECORDS = 300
_LOSS_MEMORY_S = 3 * DAY_S


@dataclass
class IdleFlow:
    before: Before = field(default_factory=Before)
    starts: Curve = field(default_factory=Curve)
    periods: list[Period] = field(default_factory=lambda: [Period()])
    recent: list[Step] = field(default_factory=list)  # stops that have not joined a period yet
    probe_shift_s: float = 0.0  # how much slower the latest starts were than usual
    # Means over the last days.
    firings: int = 0
    purged: float = 0.0  # the share of the firings that ended in a post-purge
    draughts: int = 0
    draught_pa: float = 0.0  # its size, while the flue is hot
    known_s: float = 0.0
    w_per_m3h: float = 0.0  # the ventilation loss, over the flow law's flow at 40 Pa
    # How much the casing's leakage had grown, from each time on.
    growths: list[tuple[int, float]] = field(default_factory=list)
    idle_pa: Mean = field(default_factory=Mean)  # just after stops, over many months
    firing_pa: Mean = field(default_factory=Mean)

    def add(self, site: SiteSettings, record: Record, is_sound: bool, growth_m3h: float) -> None:
        """`is_sound`: no sensor that the steps rest on is in doubt."""
        self._add_means(record)
        if growth_m3h or self.growths:
            self._note_growth(record.time_s or 0, growth_m3h)
        before, self.before = self.before, end_of(record)
        if before.firing == record.firing:
            return
        if before.firing and record.firing == 0:
            self.firings += self.firings < _MEMORY_RECORDS
            self.purged += ((before.purge_ms > _PURGE_MS) - self.purged) / self.firings
        if not (is_sound and _washes_out(site) and (step := step_of(site, before, record))):
            return
        if not record.firing:
            self._add_stop(step)
            self._refit(site)
            return
        if self.starts.steps >= _LEAST_STEPS:
            shift_s = step.area_s - self.starts.mean(len(step.left)).area_s
            self.probe_shift_s += (shift_s - self.probe_shift_s) / _RECENT_STOPS
        self.starts.add(step)

    def report(self, site: SiteSettings, leak_m3h: float | None = None) -> FlowFit:
        """`leak_m3h` is the casing's leakage now, if it is known."""
        growth_m3h = self.growths[-1][1] if self.growths else 0.0
        prior = prior_flow(site, leak_m3h and max(leak_m3h - growth_m3h, 0.0))
        if prior is None:
            raise WithheldError(NO_FLOW_LAW)
        if self.has_no_draught():
            raise WithheldError(
                "Almost no draught reaches the boiler, as behind a draught hood or with the "
                "sensor's hose off, so the draught does not tell the ventilation loss."
            )
        laws = [] if prior.basis == "measured" else self.learnt_laws(site)
        if not any(laws):
            prior = self._best_guess(prior, site)
            return _joined([(None, prior), *((s, _grown(prior, m3h)) for s, m3h in self.growths)])
        # Just after a change, the law before it stands until the new one is learnt.
        starts_s = (period.since_s for period in self.periods)
        return _joined([(s, each) for s, each in zip(starts_s, laws, strict=True) if each])

    def has_no_draught(self) -> bool:
        """Whether the chimney hardly acts on the boiler, or on its sensor."""
        idle, firing = self.idle_pa, self.firing_pa
        is_hooded = (
            idle.known_s >= _HOOD_SEEN_S
            and idle.value < _HOOD_IDLE_PA
            and idle.value + _HOOD_RISE_PA < firing.value < _HOOD_FIRING_PA
        )
        return is_hooded or (self.draughts >= 20 and self.draught_pa < _NO_DRAUGHT_PA)

    def learnt_laws(self, site: SiteSettings) -> list[FlowFit | None]:
        """For each period, what its stops say, even where the site gives a measured law."""
        self._refit(site)
        if self._purges(site):
            return [None] * len(self.periods)
        return [_law_of(site, each) for each in learnt_in(self.periods)]

    def _best_guess(self, prior: FlowFit, site: SiteSettings) -> FlowFit:
        """Stops that cannot narrow the interval may still say where in it to look."""
        learnt = self.periods[0].learnt
        if self._purges(site) or (learnt and learnt.purge_chance > _PURGE_IS_LIKELY):
            return behind_a_purge(prior, site)
        return moved_to(prior, learnt.flow_m3h) if learnt and prior.basis == "assumed" else prior

    def _add_means(self, record: Record) -> None:
        span_s, loss_j = record.duration_ms / 1000, record.ventilation_loss_j
        if record.draught_pa is not None and (record.firing or record.state_age_s == 0):
            mean = self.firing_pa if record.firing else self.idle_pa
            mean.add(record.draught_pa, span_s, _HOOD_MEMORY_S)
            self.draughts += self.draughts < _MEMORY_RECORDS
            self.draught_pa += (abs(record.draught_pa) - self.draught_pa) / self.draughts
        if record.firing or (loss_j is not None and record.flow_40pa_m3h):
            if self.known_s < _LOSS_MEMORY_S:
                self.known_s = min(self.known_s + span_s, _LOSS_MEMORY_S)
            w_per_m3h = (loss_j or 0) / span_s / (record.flow_40pa_m3h or 1)
            self.w_per_m3h += (w_per_m3h - self.w_per_m3h) * span_s / self.known_s

    def _note_growth(self, time_s: int, growth_m3h: float) -> None:
        since_s, last_m3h = self.growths[-1] if self.growths else (0, 0.0)
        if growth_m3h == last_m3h:
            return
        if growth_m3h and last_m3h and abs(growth_m3h / last_m3h - 1) < 0.3:
            self.growths[-1] = (since_s, growth_m3h)  # the same leak, better measured
        else:
            self.growths = [*self.growths[-_PERIODS_KEPT:], (time_s, growth_m3h)]

    def _add_stop(self, stop: Step) -> None:
        period = self.periods[-1]
        stops, period.since_s = period.stops, period.since_s or stop.time_s
        can_compare = min(len(stop.left), stops.spans_known()) >= len(STEP_ENDS_S)
        if not (period.is_confirmed and can_compare):
            stops.add(stop)
            is_ripe = stops.steps >= _CONFIRMING_STOPS and stop.time_s - period.since_s >= DAY_S
            if is_ripe and not period.is_confirmed:
                self._confirm_or_undo()
            return
        self.recent.append(stop)
        if len(self.recent) < _RECENT_STOPS:
            return
        if step := has_stepped(self.recent, stops, self.probe_shift_s):
            self._start_period(has_opened=step > 0)
        else:
            stops.add(self.recent.pop(0))

    def _confirm_or_undo(self) -> None:
        *earlier, period = self.periods
        period.is_confirmed = True
        if earlier and change(period.stops, earlier[-1].stops) != (1 if period.has_opened else -1):
            earlier[-1].stops.absorb(self.periods.pop().stops)

    def _start_period(self, has_opened: bool) -> None:
        stops = self.recent[first_changed(self.recent, self.periods[-1].stops) :]
        period = Period(Curve.of(stops), stops[0].time_s, has_opened)
        self.periods, self.recent = [*self.periods[1 - _PERIODS_KEPT :], period], []

    def _purges(self, site: SiteSettings) -> bool:
        """Whether the fan is known to blow the gas out before the idle air can."""
        stops = self.periods[-1].stops
        is_early = stops.mean(3).area_s < self.starts.mean(3).area_s - 5 and stops.steps > 0
        return bool(site.post_purge_s) or self.purged > 0.2 or is_early

    def _refit(self, site: SiteSettings) -> None:
        # Stops that the fan had purged could have shown no change.
        may_purge = not any(period.is_confirmed for period in self.periods[1:])
        for place, period in enumerate(self.periods):
            steps, given = period.stops.steps, _given(site, place > 0, may_purge)
            is_due = steps >= min(
                _REFIT_GROWTH * period.fitted_steps, period.fitted_steps + _REFIT_STEPS
            )
            has_enough = min(steps, self.starts.steps) >= _LEAST_STEPS
            is_wanted = len(self.periods) > 1 or "flow_40pa_m3h" not in site.model_fields_set
            if has_enough and is_wanted and (is_due or given != period.given):
                # numpy takes longer to load than many a log takes to replay.
                from fluewatch.analysis.learning.idle_flow_area import fit_flow

                period.learnt = fit_flow(self.starts, period.stops, given)
                period.given, period.fitted_steps = given, steps


def _washes_out(site: SiteSettings) -> bool:
    """Embers go on making gas. A compact boiler holds so little that its fan empties it."""
    is_compact = site.condensing and (site.gas_volume_l or 0) < _MOST_COMPACT_L
    return site.fuel not in SOLID_FUELS and not is_compact


def _given(site: SiteSettings, has_changed: bool, may_purge: bool) -> Given:
    """After a change, an air damper no longer says that the flow is small: it may have stuck."""
    size, kw = size_factor(site), power_kw(site)
    flow_m3h, flow_doubt = _FLOW_PRIORS[None if has_changed else site.air_damper]
    if site.is_sealed and not (has_changed or site.air_damper):
        flow_m3h, flow_doubt = _SEALED_FLOW_PRIOR
    volume = (site.gas_volume_l or 0.0, _DATA_SHEET_DOUBT)
    if not site.gas_volume_l:
        volume = (_LITRES_PER_KW * (kw or _USUAL_KW), _LITRES_DOUBT if kw else _UNKNOWN_SIZE_DOUBT)
    fuel_kg_h = site.fuel_kg_h or _USUAL_KG_H * (site.gas_volume_l or 60) / 60
    flow = (size * flow_m3h, flow_doubt, size * _MOST_M3H)
    return Given(*flow, *volume, fuel_kg_h, may_purge, not site.natural_draught)


def _law_of(site: SiteSettings, learnt: Learnt | None) -> FlowFit | None:
    if not learnt or learnt.high_m3h > _WIDEST_RATIO * learnt.low_m3h:
        return None
    if learnt.purge_chance > _PURGE_IS_LIKELY:
        return None
    flow_m3h, low_m3h, high_m3h = (round(min(max(m3h, 0.1), 2000.0), 2) for m3h in learnt[:3])
    if learnt.purge_chance > _PURGE_IS_POSSIBLE and (prior := prior_flow(site)):
        # Behind a fan that purges, the burner could be as tight as any.
        least_m3h, most_m3h = prior.interval_m3h
        return law(site, flow_m3h, (min(low_m3h, least_m3h), max(high_m3h, most_m3h)), "assumed")
    return law(site, flow_m3h, (low_m3h, high_m3h), "learnt")


def _grown(flow: FlowFit, growth_m3h: float) -> FlowFit:
    low_m3h, high_m3h = flow.interval_m3h
    return flow.model_copy(
        update={
            "flow_40pa_m3h": flow.flow_40pa_m3h + growth_m3h,
            "interval_m3h": (low_m3h + 0.8 * growth_m3h, high_m3h + 1.2 * growth_m3h),
        }
    )


def _joined(laws: list[tuple[int | None, FlowFit]]) -> FlowFit:
    """The last of these laws, each of which holds from its time, with the others as `earlier`."""
    earlier = [
        flow.model_copy(update={"until_s": until_s}) for (_, flow), (until_s, _) in pairwise(laws)
    ]
    return laws[-1][1].model_copy(update={"earlier": earlier})
