"""The idle flow law before anything is learnt, and the loss's interval under any law."""

from math import exp, hypot, log, prod, sqrt

from fluecore.models.combustion import FUELS, SOLID_FUELS
from fluewatch.analysis.fit import FlowFit, Interval
from fluewatch.config import SiteSettings

NO_FLOW_LAW = (
    "Behind a draught hood the chimney draws on the room and hardly on the boiler, so the draught "
    "does not tell the ventilation loss."
)
_HOUSE_KW = 40.0  # up to this, burners differ more by their make than by their size
# Flows at 40 Pa in m³/h, and the range of nine burners in ten. Rasmussen's twelve open ones give
# 19 +/- 3.7 (section .22); the rest is judgement.
_ANY_BURNER_M3H = (3.2, 33.0)
_OPEN_M3H = (9.5, 33.0)
_DAMPED_M3H = (5.5, (2.8, 10.0))
_SEALED_M3H = (6.0, (2.5, 18.0))  # the air must pass a still fan and a long, narrow duct
# Half-widths of 90 % intervals, as logarithms.
_MEASURED = 0.08
_SENSORS = 0.11  # 3 % of the flue's rise, 1.3 Pa of draught, and the flue probe's lag
_MODELLED_DRAUGHT = 0.35  # another chimney than the report's, and no wind


def power_kw(site: SiteSettings) -> float | None:
    return site.fuel_kg_h and site.fuel_kg_h * FUELS[site.fuel].kwh_kg


def size_factor(site: SiteSettings) -> float:
    return max((power_kw(site) or 0.0) / _HOUSE_KW, 1.0)


def prior_flow(site: SiteSettings, leak_m3h: float | None = None) -> FlowFit | None:
    """The law that the site gives, or else what is usual for its burner. None behind a hood.

    `leak_m3h` is the casing's part of the flow, if that has been fitted.
    """
    if site.draught_control == "hood":
        return None
    flow_m3h, size = site.flow_40pa_m3h, size_factor(site)
    if "flow_40pa_m3h" in site.model_fields_set:
        measured = (flow_m3h * exp(-_MEASURED), flow_m3h * exp(_MEASURED))
        return law(site, flow_m3h, measured, "measured")
    # The open burners that were measured burnt oil. A stoker's bed may let far less air through.
    is_open = site.air_damper is False and site.fuel not in SOLID_FUELS
    low_m3h, high_m3h = _OPEN_M3H if is_open else _ANY_BURNER_M3H
    if site.air_damper:
        flow_m3h, (low_m3h, high_m3h) = _DAMPED_M3H
    elif site.is_sealed:
        flow_m3h, (low_m3h, high_m3h) = _SEALED_M3H
    elif leak_m3h is not None:
        flow_m3h = max(flow_m3h - site.leak_40pa_m3h, flow_m3h / 2) + leak_m3h / size
    bounds = (size * low_m3h, size * max(high_m3h, 1.2 * flow_m3h))
    return law(site, min(size * flow_m3h, 2000.0), bounds, "assumed")


def behind_a_purge(prior: FlowFit, site: SiteSettings) -> FlowFit:
    """A burner that purges is newer than Rasmussen's open ones, and may well have a damper.

    Unless the site says, its flow is put where it is least far out, by ratio, from either end.
    """
    if prior.basis != "assumed" or site.air_damper is not None:
        return prior
    return moved_to(prior, min(sqrt(prod(prior.interval_m3h)), prior.flow_40pa_m3h))


def moved_to(flow: FlowFit, flow_m3h: float) -> FlowFit:
    low_m3h, high_m3h = flow.interval_m3h
    return flow.model_copy(
        update={"flow_40pa_m3h": round(min(max(flow_m3h, low_m3h), high_m3h), 2)}
    )


def law(site: SiteSettings, flow_m3h: float, interval_m3h: Interval, basis: str) -> FlowFit:
    return FlowFit.model_validate(
        {
            "flow_40pa_m3h": flow_m3h,
            "exponent": site.flow_exponent,
            "interval_m3h": interval_m3h,
            "basis": basis,
        }
    )


def loss_factors(flow: FlowFit, modelled_share: float = 0.0) -> Interval:
    """Times a ventilation loss under `flow`, these hold the truth nine times in ten.

    `modelled_share` is the part of that loss for which no draught was measured.
    """
    rest = hypot(_SENSORS, _MODELLED_DRAUGHT * modelled_share)
    low, high = (log(bound / flow.flow_40pa_m3h) for bound in flow.interval_m3h)
    return exp(-hypot(low, rest)), exp(hypot(high, rest))
