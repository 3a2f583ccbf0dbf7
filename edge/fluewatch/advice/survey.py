"""Describes a site's boiler and chimney, from its records, its site file and usual values."""

from dataclasses import replace
from typing import Any, NamedTuple

from fluecore.models.combustion import FUELS, SOLID_FUELS
from fluecore.models.draught import DraughtModel, scaled_to_height
from fluecore.models.ventilation import BURNERS, TEST_ROOM_C, TEST_WATER_C, idle_air_c
from fluewatch.advice.climate import Climate, usual_spell
from fluewatch.advice.ledger import Ledger
from fluewatch.advice.load import usual_size, with_load
from fluewatch.advice.observed import Observed
from fluewatch.advice.result import Source
from fluewatch.advice.setup import Setup
from fluewatch.advice.year import condenser_limit_pct, mean_flue_c
from fluewatch.analysis.fit import Fit, FlowFit
from fluewatch.analysis.learning.idle_flow_law import moved_to, prior_flow
from fluewatch.config import SiteSettings

HOUSE_BOILER_KW = 26.0
NEW_CONDENSER_SHARE = 0.8
_USUAL_DUTY, _USUAL_OUTDOOR_C = 0.25, 0.0
_USUAL_WARM_UP_SHARE = 0.85
_AREA_EXPONENT = 2 / 3
_WIDEST_MEASURED = 4.0  # of a learnt flow's interval, end over end; wider is mostly its prior
_FLOW_SOURCES: dict[str, Source] = {"measured": "given", "learnt": "measured", "assumed": "assumed"}


class _Usual(NamedTuple):
    water_c: float
    o2_pct: float
    flue_c: float
    soot_rise_k: float
    jacket_w_k: float


# The first is Rasmussen's and Peterson's house boiler, which lose 460 to 680 W from their jackets.
_USUAL = {
    "oil": _Usual(TEST_WATER_C, 7.0, 230.0, 15.0, 10.0),
    "gas": _Usual(TEST_WATER_C, 6.5, 190.0, 0.0, 8.0),
    "solid": _Usual(TEST_WATER_C, 10.0, 200.0, 25.0, 10.0),
    "condensing": _Usual(60.0, 5.0, 68.0, 0.0, 3.0),
}


def survey(
    site: SiteSettings, observed: Observed, climate: Climate, has_wind: bool, ledger: Ledger
) -> Setup:
    """`has_wind`: the climate's wind is that of a weather year."""
    ledger.discard(*observed.faulty)
    setup = _boiler(site, observed, climate, ledger)
    setup = _with_flow(setup, site, observed, ledger)
    setup = _with_draught(setup, observed, has_wind, ledger)
    setup = _with_pipe(setup, site, observed, ledger)
    setup = _with_condenser(setup, site, observed, ledger)
    return with_load(setup, site, observed, climate, ledger)


def _given(site: SiteSettings, key: str) -> Any:
    return getattr(site, key) if key in site.model_fields_set else None


def _usual(site: SiteSettings) -> _Usual:
    if site.condensing:
        return _USUAL["condensing"]
    if site.fuel in SOLID_FUELS:
        return _USUAL["solid"]
    return _USUAL["gas" if site.fuel in ("natural_gas", "lpg") else "oil"]


def _boiler(site: SiteSettings, observed: Observed, climate: Climate, ledger: Ledger) -> Setup:
    pick, means, usual = ledger.pick, observed.means, _usual(site)
    house, told, kwh_kg = site.house, site.advice, FUELS[site.fuel].kwh_kg
    fuel = ledger.choose("fuel", site.fuel, _given(site, "fuel"))
    fuel_kg_h = pick("fuel_kg_h", usual_size(site) * HOUSE_BOILER_KW / kwh_kg, site.fuel_kg_h)
    size = fuel_kg_h * kwh_kg / HOUSE_BOILER_KW
    water_c = pick("water_c", usual.water_c, told.water_c, means.get("water_c"))
    room_c = pick("room_c", TEST_ROOM_C, None, means.get("room_c"))
    flue_c = pick("flue_c", usual.flue_c, told.flue_c, _flue_today_c(observed))
    jacket_w_k = told.jacket_loss_w and told.jacket_loss_w / max(water_c - room_c, 10.0)
    intake = ledger.choose(
        "intake", "sheltered" if site.natural_draught else "balanced", house.intake
    )
    return Setup(
        fuel=fuel,
        fuel_kg_h=fuel_kg_h,
        size=size,
        condensing=site.condensing,
        water_c=water_c,
        room_c=room_c,
        flue_c=flue_c,
        o2_pct=pick("o2_pct", usual.o2_pct, told.o2_pct, means.get("o2_pct")),
        soot_rise_k=_soot_rise_k(site, observed, usual, ledger),
        warm_up_share=_warm_up_share(means, water_c),
        usual_duty=means.get("duty", _USUAL_DUTY),
        usual_outdoor_c=means.get("outdoor_c", _USUAL_OUTDOOR_C),
        flow_40pa_m3h=site.flow_40pa_m3h,
        flow_exponent=site.flow_exponent,
        leak_40pa_m3h=site.leak_40pa_m3h,
        idle_air_factor=pick("idle_air_factor", 1.0, None, _idle_factor(means, water_c, room_c)),
        surveyed_flue_k=flue_c - water_c,
        chimney_m=pick("chimney_m", site.chimney_m, _given(site, "chimney_m")),
        # Advice cools the gas, so where the wall is unknown it takes the one that suffers most.
        chimney_wall=ledger.choose("chimney_wall", "masonry", _given(site, "chimney_wall")),
        intake=intake,
        draught=scaled_to_height("BD" if intake == "balanced" else "N", site.chimney_m),
        draught_factor=1.0,
        wind_factor=1.0,
        jacket_w_k=pick("jacket_w_k", usual.jacket_w_k * size**_AREA_EXPONENT, jacket_w_k),
        jacket_useful_pct=pick("jacket_useful_pct", 50.0, house.jacket_useful_pct),
        heat_loss_w_k=1.0,  # until the load is known
        hot_water_kwh=0.0,
        indoor_c=pick("indoor_c", 21.0, house.indoor_c),
        supply_c=pick("supply_c", 55.0, house.supply_c),
        design_outdoor_c=pick(
            "design_outdoor_c", min(max(climate.coldest_day_c, -45), 5), house.design_outdoor_c
        ),
        ground_c=climate.mean_c,
        rest_share=_rest_share(means),
    )


def _flue_today_c(observed: Observed) -> float | None:
    """The week's mean, with the soot that has come since its middle."""
    flue_c, then_k = observed.means.get("flue_c"), observed.means.get("soot_rise_k")
    if flue_c is None or then_k is None or observed.fit.soot_rise_k is None:
        return flue_c
    return flue_c + observed.fit.soot_rise_k - then_k


def _soot_rise_k(site: SiteSettings, observed: Observed, usual: _Usual, ledger: Ledger) -> float:
    rise_k, soot = observed.fit.soot_rise_k, observed.fit.soot
    if rise_k is None or soot is None:
        return ledger.pick("soot_rise_k", usual.soot_rise_k, site.advice.soot_rise_k)
    return ledger.enter("soot_rise_k", rise_k, "measured", soot.interval_k[1] - rise_k)


def _warm_up_share(means: dict[str, float], water_c: float) -> float:
    if "mean_flue_c" not in means or means.get("flue_c", water_c) < water_c + 20:
        return _USUAL_WARM_UP_SHARE
    return min(max((means["mean_flue_c"] - water_c) / (means["flue_c"] - water_c), 0.3), 1.1)


def _idle_factor(means: dict[str, float], water_c: float, room_c: float) -> float | None:
    if "idle_air_c" not in means or "duty" not in means:
        return None
    modelled_k = idle_air_c(BURNERS["B"], means["duty"], water_c) - room_c
    return min(max((means["idle_air_c"] - room_c) / max(modelled_k, 5.0), 0.05), 3.0)


def _rest_share(means: dict[str, float]) -> float:
    duty = means.get("duty", 0.0)
    return (1 - duty) / max(1 - duty * means.get("load_pct", 100.0) / 100, 0.01)


def flow_of(site: SiteSettings, fit: Fit) -> FlowFit:
    """The law that the losses are shown under. `site` need not be the one that was fitted."""
    prior = prior_flow(site.model_copy(update={"draught_control": None}), fit.leak_40pa_m3h)
    assert prior is not None
    if prior.basis == "measured":
        growth_m3h = fit.leak.growth_m3h if fit.leak else 0.0
        return _scaled(prior, 1 + growth_m3h / prior.flow_40pa_m3h)
    if fit.flow is None or fit.flow.basis == "measured":
        return prior
    if fit.flow.basis == "learnt":
        return fit.flow
    low_m3h, high_m3h = prior.interval_m3h
    guess_m3h = fit.flow.flow_40pa_m3h
    return moved_to(prior, guess_m3h) if low_m3h <= guess_m3h <= high_m3h else prior


def _scaled(flow: FlowFit, factor: float) -> FlowFit:
    low_m3h, high_m3h = flow.interval_m3h
    scaled = {"flow_40pa_m3h": factor * flow.flow_40pa_m3h}
    return flow.model_copy(update=scaled | {"interval_m3h": (factor * low_m3h, factor * high_m3h)})


def _with_flow(setup: Setup, site: SiteSettings, observed: Observed, ledger: Ledger) -> Setup:
    leak_m3h, fit, flow = observed.fit.leak_40pa_m3h, observed.fit.leak, flow_of(site, observed.fit)
    flow_m3h, (low_m3h, high_m3h) = flow.flow_40pa_m3h, flow.interval_m3h
    if leak_m3h is not None and fit is not None:
        ledger.enter("leak_40pa_m3h", leak_m3h, "measured", fit.interval_m3h[1] - leak_m3h)
    else:
        usual_m3h = site.leak_40pa_m3h * min(flow_m3h / SiteSettings().flow_40pa_m3h, 1.0)
        leak_m3h = ledger.pick("leak_40pa_m3h", usual_m3h, _given(site, "leak_40pa_m3h"))
    spread_m3h = min((high_m3h - low_m3h) / 2, flow_m3h - low_m3h)
    source = "assumed" if high_m3h > _WIDEST_MEASURED * low_m3h else _FLOW_SOURCES[flow.basis]
    ledger.enter("flow_40pa_m3h", flow_m3h, source, spread_m3h)
    leak_m3h = min(leak_m3h, flow_m3h)
    return replace(
        setup, flow_40pa_m3h=flow_m3h, flow_exponent=flow.exponent, leak_40pa_m3h=leak_m3h
    )


def _with_draught(setup: Setup, observed: Observed, has_wind: bool, ledger: Ledger) -> Setup:
    fit, idle_pa = observed.fit.draught, observed.means.get("idle_pa")
    wind_pa = setup.wind_pa(usual_spell(1, 0.0))
    draught = wind = None
    if fit is not None:
        model = DraughtModel(fit.base_pa, fit.per_duty_pa, fit.per_outdoor_k_pa)
        setup, draught = replace(setup, draught=model), 1.0
        if idle_pa is not None and not has_wind:
            wind = max(idle_pa - (setup.usual_pa - wind_pa), 0.0) / wind_pa
    elif idle_pa is not None:
        draught = max(idle_pa - wind_pa, 0.0) / max(setup.usual_pa - wind_pa, 1.0)
    return replace(
        setup,
        draught_factor=ledger.pick("draught_factor", 1.0, None, draught),
        wind_factor=ledger.pick("wind_factor", 1.0, None, wind),
    )


def _with_pipe(setup: Setup, site: SiteSettings, observed: Observed, ledger: Ledger) -> Setup:
    pipe, fit, means = site.pipe, observed.fit.pipe, observed.means
    if pipe is None or pipe.length_m is None:
        if pipe or fit:
            ledger.notes.append("The buried pipe is left out, since [pipe] has no length_m.")
        return setup
    w_mk = pipe.build().loss_w_m(fit.insulation_w_mk if fit else pipe.insulation_w_mk, 1, 1, 0)
    is_given = "insulation_w_mk" in pipe.model_fields_set
    source: Source = "measured" if fit else "given" if is_given else "assumed"
    setup = replace(
        setup,
        pipe_w_k=ledger.enter("pipe_w_k", w_mk * pipe.length_m, source),
        pipe_carries_boiler_water=pipe.carries == "boiler_water",
    )
    if "pipe_supply_c" not in means or "outdoor_c" not in means:
        return setup
    water_c = (means["pipe_supply_c"] + means.get("pipe_return_c", means["pipe_supply_c"])) / 2
    return replace(setup, pipe_offset_k=water_c - setup.pipe_water_c(setup.usual_outdoor_c))


def _with_condenser(setup: Setup, site: SiteSettings, observed: Observed, ledger: Ledger) -> Setup:
    fit = observed.fit.condenser
    if site.condenser is None and fit is None:
        return setup
    gas_c, share = mean_flue_c(setup, setup.flue_c), None
    limit_pct = condenser_limit_pct(setup, setup.o2_pct, gas_c, setup.usual_outdoor_c)
    if fit and fit.recovered_pct is not None and limit_pct:
        share = min(max(fit.recovered_pct / limit_pct, 0.01), 1.2)
    return replace(
        setup, condenser_share=ledger.pick("condenser_share", NEW_CONDENSER_SHARE, None, share)
    )
