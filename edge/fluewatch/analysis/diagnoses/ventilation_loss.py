"""More heat than usual goes up the chimney of the idle boiler: in a gale, or for a lasting cause.

The monitor's alarm sees too much draught. Only the wash-out after each stop sees a way for the air
that has opened, such as a damper that no longer shuts.
"""

from fluecore.models.ventilation import stack_effect_pa
from fluecore.record import Record
from fluecore.site import USUAL_OUTDOOR_C
from fluewatch.alerts import Finding
from fluewatch.analysis.diagnoses.diagnosis import Verdict, known
from fluewatch.analysis.fit import FlowFit, WithheldError
from fluewatch.analysis.learning.extra_draught import ALARM
from fluewatch.analysis.learning.idle_flow_law import loss_factors, size_factor
from fluewatch.analysis.learning.idle_flow_periods import was_a_lull
from fluewatch.analysis.state import State
from fluewatch.config import SiteSettings
from fluewatch.units import DAY_S, HOUR_S, Sentence

_KIND = "ventilation_loss"
_LONGEST_GALE_S = 3 * DAY_S  # by judgement
_LEAST_RATIO = 1.5
_HELD_RATIO = 1.1  # a refit may shrink the step, though nothing has been mended
_MOST_DAMPED_M3H = 18.0
_GALE_PA = 10.0
_STACK_KEPT = 0.5  # by judgement, since the gas cools on its way up
_HOTTEST_REST_C = 100.0
_MONTH_DAYS = 30


def check(site: SiteSettings, state: State, record: Record) -> Verdict:
    alert = state.alerts.get(_KIND)
    if not (record.alarms & ALARM or state.idle_flow.periods[-1].has_opened):
        return "well"
    if state.idle_flow.has_no_draught():
        return "well"
    if finding := _opened(site, state):
        return finding
    if not record.alarms & ALARM:
        return "well"
    if alert is None:
        if state.extra_draught.may_be_a_fire(site) or not _is_pulling(site, state, record):
            return "unsure"
        return _drawn(site, state, record, False)
    has_lasted = state.observed_s - alert.raised_at_s > _LONGEST_GALE_S
    if has_lasted and alert.finding.subject != "lasting" and record.ventilation_loss_j:
        return _drawn(site, state, record, True)
    return alert.finding


def _is_pulling(site: SiteSettings, state: State, record: Record) -> bool:
    """The monitor's alarm lingers, and a chimney that a long firing has heated can uphold it."""
    if record.firing or record.draught_pa is None:
        return False
    least_pa = max(_LEAST_RATIO * (calm_pa := _calm_pa(site, state, record)), calm_pa + _GALE_PA)
    return record.draught_pa > least_pa


def _opened(site: SiteSettings, state: State) -> Finding | None:
    idle_flow = state.idle_flow
    period = idle_flow.periods[-1]
    # By the time a change is confirmed, a leak that caused it has been named by its own alert.
    if not (period.has_opened and period.is_confirmed):
        return None
    *earlier, now = idle_flow.learnt_laws(site)
    # Against the tightest of the last few, since a damper may have stuck by stages.
    usual = [law for place, law in enumerate(earlier) if not was_a_lull(idle_flow.periods, place)]
    before_m3h = min((law.flow_40pa_m3h for law in usual[-3:] if law), default=None)
    alert = state.alerts.get(_KIND)
    least_ratio = _HELD_RATIO if alert and alert.finding.subject == "damper" else _LEAST_RATIO
    if before_m3h is None or now is None or now.flow_40pa_m3h < least_ratio * before_m3h:
        return None
    if before_m3h > _MOST_DAMPED_M3H * size_factor(site):
        return None  # it was wide open already
    extra_m3h = now.flow_40pa_m3h - before_m3h
    if "air_leak" in state.alerts or state.leak.growth_m3h > extra_m3h / 3:
        return None
    day_kwh = idle_flow.w_per_m3h * extra_m3h * DAY_S / HOUR_S / 1000
    cause = "The burner's air damper seems to be stuck open."
    if site.air_damper is False:
        cause = "A flap or a hatch on the burner seems to stand open."
    return Finding(
        Sentence(
            "{cause} About {times:.1f} times as much air as before passes through the idle "
            "boiler.{cost}",
            cause=cause,
            times=now.flow_40pa_m3h / before_m3h,
            cost=_cost(site, now, day_kwh, _MONTH_DAYS),
        ),
        known(flow_40pa_m3h=now.flow_40pa_m3h, before_m3h=before_m3h, daily_waste_kwh=day_kwh),
        "This will not pass by itself. Have a technician check that the burner's air intake shuts "
        "when it stops. Never block the intake yourself.",
        subject="damper",
    )


def _drawn(site: SiteSettings, state: State, record: Record, is_lasting: bool) -> Finding:
    loss_w = day_kwh = None
    cost: str = ""
    if record.ventilation_loss_j and record.draught_pa and (flow := _flow(site, state)):
        loss_w = record.ventilation_loss_j * 1000 / record.duration_ms
        loss_w *= flow.flow_40pa_m3h / (record.flow_40pa_m3h or flow.flow_40pa_m3h)
        calm_share = min(_calm_pa(site, state, record) / max(record.draught_pa, 1.0), 1.0)
        extra_w = loss_w * (1 - calm_share**site.flow_exponent) * (1 - state.open_hour.usual_duty)
        day_kwh = extra_w * DAY_S / HOUR_S / 1000
        cost = _cost(site, flow, day_kwh, _MONTH_DAYS if is_lasting else 1)
    evidence = known(
        ventilation_loss_w=loss_w, draught_pa=record.draught_pa, daily_waste_kwh=day_kwh
    )
    if is_lasting:
        return Finding(
            Sentence(
                "For longer than a gale lasts, the chimney has pulled far more heat through the "
                "idle boiler than in calm weather.{cost}",
                cost=cost,
            ),
            evidence,
            "Check that the draught regulator's flap swings freely."
            if site.draught_control == "regulator"
            else "Shelter the room's air intake from the wind, or fit a draught regulator.",
            subject="lasting",
        )
    return Finding(
        Sentence(
            "The chimney is pulling far more heat through the idle boiler than in calm weather, "
            "as it does {when}.{cost}",
            when="in a gale, or with a fire on the same flue"
            if site.shared_chimney
            else "in a gale",
            cost=cost,
        ),
        evidence,
        "It should pass by itself. Shut doors and vents that face the wind, but never the burner's "
        "own air intake. If it often happens, shelter the intake or fit a draught regulator.",
    )


def _flow(site: SiteSettings, state: State) -> FlowFit | None:
    try:
        return state.idle_flow.report(site)
    except WithheldError:
        return None


def _calm_pa(site: SiteSettings, state: State, record: Record) -> float:
    usual = site.monitor_site().draught_model()
    usual_terms = (usual.base_pa, usual.per_duty_pa, usual.per_outdoor_k_pa)
    base_pa, per_duty_pa, per_outdoor_k_pa = state.draught.terms() or usual_terms
    outdoor_c = USUAL_OUTDOOR_C if record.outdoor_c is None else record.outdoor_c
    fitted_pa = base_pa + per_duty_pa * state.open_hour.usual_duty + per_outdoor_k_pa * outdoor_c
    return max(fitted_pa, _own_pull_pa(site, outdoor_c, record.flue_c))


def _own_pull_pa(site: SiteSettings, outdoor_c: float, flue_c: float | None) -> float:
    """A line fitted in winter runs to nothing in summer, but a warm flue still draws."""
    if flue_c is None or not (-50 <= outdoor_c <= 50 and outdoor_c < flue_c):
        return 0.0
    return _STACK_KEPT * stack_effect_pa(site.chimney_m, outdoor_c, min(flue_c, _HOTTEST_REST_C))


def _cost(site: SiteSettings, flow: FlowFit, day_kwh: float, days: int) -> Sentence:
    money = ""
    if site.price_per_kwh is not None:
        cost, period = days * day_kwh * site.price_per_kwh, "a day" if days == 1 else "a month"
        money = f", or {cost:.{0 if cost >= 10 else 2}f} {site.currency} {period}"
    low, high = loss_factors(flow)
    return Sentence(
        " That wastes about {day_kwh:.1f} a day ({low_kwh:.1f} to {high_kwh:.1f}, with the idle "
        "air flow {basis}){money}.",
        day_kwh=day_kwh,
        low_kwh=low * day_kwh,
        high_kwh=high * day_kwh,
        basis=flow.basis,
        money=money,
    )
