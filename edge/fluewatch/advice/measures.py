"""The measures: what each changes in a setup, and what it usually costs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from fluecore.models.combustion import SOLID_FUELS
from fluecore.models.draught import INTAKES, DraughtModel
from fluecore.models.flue_gas import water_dew_point_c
from fluecore.models.heating.house import ROOM_C
from fluecore.models.heating.sizing import COLD_DAY_MARGIN
from fluewatch.advice.climate import usual_spell
from fluewatch.advice.condensation import risk_of
from fluewatch.advice.observed import Observed
from fluewatch.advice.setup import Setup, air_ratio
from fluewatch.advice.survey import NEW_CONDENSER_SHARE
from fluewatch.advice.year import balance
from fluewatch.alerts import KINDS as ALERTS
from fluewatch.analysis import Fit
from fluewatch.analysis.learning.working import OILS
from fluewatch.config import SiteSettings
from fluewatch.units import Sentence

Change = Callable[[Setup], Setup]

_LEAK_LEFT = 0.25
_LATE_LEAK = 0.5  # enters after the heating surfaces, and so only dilutes the gas
_JACKET_LEFT = 0.5
_NEW_PIPE_W_MK = 0.025
_TUNED_O2_PCT, _SOLID_TUNED_O2_PCT = 3.0, 7.0  # the least that burns clean with a margin
_TAP_WATER_C, _SOLID_WATER_C = 60.0, 70.0
_OVER_DEW_K, _OVER_SUPPLY_K = 10.0, 5.0
_SUPPLY_PER_INDOOR_K = 2.0
_NOZZLE_SHARES = (0.95, 0.9, 0.85, 0.8, 0.75, 0.7)
_NOZZLE_MARGIN_K = 5.0  # over the limits of condensation
_SMALLEST_OIL_KG_H = 1.3
_FOULED_PCT = 90.0
_DAMPER_LEFT = 0.1  # of the air that passes the burner
_LEAST_BURNER_M3H = 3.0  # for a house boiler; less than this is a damper's own leak
_REGULATOR_PA = 10.0  # the lowest usual setting
_LEAST_EXCESS_PA = 4.0
# These take air or draught from the flame, which is unsafe or pointless beside one of the alerts.
_THROTTLING = (
    "tune_air",
    "smaller_nozzle",
    "insulate_flue",
    "draught_regulator",
    "balanced_draught",
)
_BAD_FLAME = ("backdraught", "flue_blocked", "low_oxygen", "weak_fan", "weak_flame")
_ASKED_FOR_BY = {
    "sweep": "soot",
    "seal_casing": "air_leak",
    "insulate_pipe": "pipe_wet",
    "condenser": "condenser_fouled",
}


class Kind(NamedTuple):
    title: str
    cost_eur: float  # for a house boiler; it grows as the root of the size
    lasts_years: float
    model_doubt: float  # the share by which the model itself may miss the saving
    rests_on: tuple[str, ...]


_FLAME, _LOAD = ("flue_c", "o2_pct"), ("fuel_kg_h", "heat_loss_w_k")
_IDLE = ("flow_40pa_m3h", "draught_factor", "idle_air_factor")
KINDS = {
    "sweep": Kind("Sweep the boiler", 90, 1, 0.3, ("soot_rise_k", "o2_pct", *_LOAD)),
    "seal_casing": Kind("Seal the casing", 120, 5, 0.6, ("leak_40pa_m3h", *_FLAME, *_LOAD)),
    "burner_damper": Kind(
        "Fit an air damper to the burner", 250, 15, 0.3, ("leak_40pa_m3h", *_IDLE)
    ),
    "draught_regulator": Kind("Fit a draught regulator", 350, 20, 1.0, _IDLE),
    "balanced_draught": Kind("Balance the draught", 700, 25, 0.4, ("intake", *_IDLE)),
    "tune_air": Kind("Tune the burner's air", 100, 2, 0.3, ("leak_40pa_m3h", *_FLAME, *_LOAD)),
    "smaller_nozzle": Kind("Fit a smaller nozzle", 120, 10, 0.4, (*_FLAME, *_LOAD)),
    "insulate_jacket": Kind("Insulate the jacket", 200, 15, 0.3, ("jacket_w_k", "water_c")),
    "insulate_flue": Kind("Insulate the flue", 1500, 25, 0.6, ("chimney_wall", *_FLAME, *_LOAD)),
    "insulate_pipe": Kind("Insulate the buried pipe", 120, 30, 0.2, ("pipe_w_k",)),  # a metre
    "cooler_water": Kind("Run cooler water", 0, 20, 0.45, ("water_c", "jacket_w_k", "supply_c")),
    "heating_curve": Kind("Set a better heating curve", 300, 15, 0.3, ("indoor_c", *_LOAD)),
    "condenser": Kind("Fit a condenser", 4500, 15, 0.2, (*_FLAME, "supply_c", *_LOAD)),
}
_LOWER_RATE = KINDS["smaller_nozzle"]._replace(title="Lower the firing rate")
_REPAIR = KINDS["burner_damper"]._replace(title="Repair the air damper", cost_eur=120)
_WASH = Kind("Wash the condenser", 90, 1, 0.2, ("condenser_share", *_LOAD))


@dataclass(frozen=True)
class Plan:
    """Without a `change`, `action` says why there is nothing to gain."""

    action: str
    change: Change | None = None
    cost_eur: float | None = None  # in place of its kind's
    kind: Kind | None = None  # in place of the one in KINDS
    risky: tuple[Setup, Setup] | None = None  # before and after a change that is advised against
    is_due: bool = False  # an alert asks for it, so it comes first whatever it saves


def plans_for(setup: Setup, site: SiteSettings, observed: Observed) -> dict[str, Plan]:
    """In agreement with the alerts in force."""
    plans, alerts = _plans(setup, site, observed), set(observed.alerts)
    if (observed.fit.soot_rise_k or site.advice.soot_rise_k or 0.0) >= site.soot_warn_k:
        alerts.add("soot")
    for name, kind in _ASKED_FOR_BY.items():
        if kind in alerts and plans[name].change:
            plans[name] = replace(plans[name], is_due=True)
        elif kind in alerts:
            plans[name] = Plan("Follow its alert. What that would save is not known.")
    if faults := [ALERTS[kind].title.lower() for kind in _BAD_FLAME if kind in alerts]:
        held = Plan(f"Not before the cause of the alert is mended: {', '.join(faults)}.")
        plans |= {name: held for name in _THROTTLING if plans[name].change}
    return plans


def _plans(setup: Setup, site: SiteSettings, observed: Observed) -> dict[str, Plan]:
    plans = {
        "sweep": _sweep(setup),
        "seal_casing": _seal_casing(setup),
        "burner_damper": _burner_damper(setup, site, observed),
        "draught_regulator": _draught_regulator(setup, site),
        "balanced_draught": _balanced_draught(setup, site),
        "tune_air": _tune_air(setup),
        "insulate_jacket": _insulate_jacket(),
        "insulate_pipe": _insulate_pipe(setup, site),
        "cooler_water": _cooler_water(setup),
        "heating_curve": _heating_curve(setup),
    }
    # The nozzle gets only the margin against condensation that all of these leave.
    improved = replace(setup, flue_c=setup.flue_c - _NOZZLE_MARGIN_K)
    for plan in plans.values():
        improved = plan.change(improved) if plan.change else improved
    share = _nozzle_share(setup, improved)
    lined_share = _nozzle_share(setup, replace(improved, chimney_wall="insulated"))
    nozzle = _smaller_nozzle(setup, improved, share)
    if "load_pct" in observed.means or site.burner_kind in ("two_stage", "modulating"):
        nozzle, lined_share = Plan("The flame turns down by itself."), share
    return plans | {
        "smaller_nozzle": nozzle,
        "insulate_flue": _insulate_flue(setup, share, lined_share),
        "condenser": _condenser(setup, observed.fit),
    }


def cold_day_duty(setup: Setup) -> float:
    return balance(setup, [usual_spell(1, setup.design_outdoor_c)]).firing_h


def _sweep(setup: Setup) -> Plan:
    if setup.soot_rise_k < 2:
        return Plan("There is no sign of soot to remove.")

    def change(old: Setup) -> Setup:
        flue_c = max(old.flue_c - old.soot_rise_k, min(old.flue_c, old.water_c))
        return replace(old, flue_c=flue_c, soot_rise_k=0.0)

    return Plan(
        Sentence(
            "Brush the heating surfaces, to take {rise_k:.0f} off the flue gas. Soot "
            "comes back, so this is a yearly cost.",
            rise_k=setup.soot_rise_k,
        ),
        change,
    )


def _leaked_air(setup: Setup, leak_m3h: float) -> float:
    return setup.drawn_air(setup.usual_pa, leak_m3h) - setup.drawn_air(setup.usual_pa, 0.0)


def _spare_air(setup: Setup) -> float:
    flame_pct = _SOLID_TUNED_O2_PCT if setup.fuel in SOLID_FUELS else _TUNED_O2_PCT
    return max(air_ratio(setup.o2_pct) - air_ratio(flame_pct), 0.0)


def _seal_casing(setup: Setup) -> Plan:
    if setup.leak_40pa_m3h < 1 or setup.condensing:
        return Plan("The casing is tight already.")

    def change(old: Setup) -> Setup:
        stopped_m3h = min(old.leak_40pa_m3h, old.flow_40pa_m3h) * (1 - _LEAK_LEFT)
        air = min(_leaked_air(old, stopped_m3h), _spare_air(old))
        return replace(
            old.with_air(-air * (1 - _LATE_LEAK)).undiluted(air * _LATE_LEAK),
            leak_40pa_m3h=old.leak_40pa_m3h - stopped_m3h,
            flow_40pa_m3h=old.flow_40pa_m3h - stopped_m3h,
        )

    return Plan(
        Sentence(
            "Renew the seals of doors, hatches and flue collar, to cut the leakage from "
            "{now_m3h:.1f} to {then_m3h:.1f}. Have the burner's air checked afterwards.",
            now_m3h=setup.leak_40pa_m3h,
            then_m3h=change(setup).leak_40pa_m3h,
        ),
        change,
    )


def _burner_damper(setup: Setup, site: SiteSettings, observed: Observed) -> Plan:
    def through_burner_m3h(old: Setup) -> float:
        return max(old.flow_40pa_m3h - old.leak_40pa_m3h, 0.0)

    def change(old: Setup) -> Setup:
        stopped_m3h = through_burner_m3h(old) * (1 - _DAMPER_LEFT)
        return replace(old, flow_40pa_m3h=old.flow_40pa_m3h - stopped_m3h)

    flow = observed.fit.flow
    has_grown = bool(
        flow and flow.earlier and flow.interval_m3h[0] > flow.earlier[-1].interval_m3h[1]
    )
    is_stuck = has_grown and "ventilation_loss" in observed.alerts
    if setup.fuel in SOLID_FUELS or site.draught_control == "hood" or site.is_sealed:
        return Plan("It is for an oil or gas burner with a fan, on an open chimney.")
    if through_burner_m3h(setup) < _LEAST_BURNER_M3H * setup.size or (
        site.air_damper and not is_stuck
    ):
        return Plan("The burner has one, or lets little air through as it is.")
    said = (
        "Have the damper checked: it should shut when the burner stops. That cuts"
        if is_stuck
        else "If the burner has none, fit a flap that shuts its air intake when it stops. That cuts"
    )
    return Plan(
        Sentence(
            said + " the air through the resting boiler from {now_m3h:.0f} to {then_m3h:.0f}. "
            "The chimney gets less air to dry it, so ask the sweep to watch for damp.",
            now_m3h=setup.flow_40pa_m3h,
            then_m3h=change(setup).flow_40pa_m3h,
        ),
        change,
        kind=_REPAIR if is_stuck else None,
        is_due=is_stuck,
    )


def _draught_regulator(setup: Setup, site: SiteSettings) -> Plan:
    if site.draught_control in ("regulator", "hood") or site.is_sealed:
        return Plan("The flue has a regulator or a hood already, or is sealed.")
    if setup.usual_pa < _REGULATOR_PA + _LEAST_EXCESS_PA:
        return Plan("The draught is about as low as a regulator would hold it.")

    def change(old: Setup) -> Setup:
        return replace(old, regulator_pa=_REGULATOR_PA)

    return Plan(
        Sentence(
            "Fit a weighted flap that lets room air into the flue, and have the burner reset. The "
            "draught falls from {now_pa:.0f} to {then_pa:.0f} and stays there in wind. It saves "
            "only in an unheated boiler room, since the flap's air must otherwise be heated.",
            now_pa=setup.usual_pa,
            then_pa=change(setup).usual_pa,
        ),
        change,
    )


def _balanced_draught(setup: Setup, site: SiteSettings) -> Plan:
    if (
        setup.intake == "balanced"
        or site.room_sealed
        or site.draught_control in ("regulator", "hood")
    ):
        return Plan("The draught is balanced or regulated already, or the flue is sealed.")

    def change(old: Setup) -> Setup:
        now, ordinary, balanced = old.draught, INTAKES["N"], INTAKES["BD"]
        draught = DraughtModel(
            now.base_pa * balanced.base_pa / ordinary.base_pa,
            now.per_duty_pa * balanced.per_duty_pa / ordinary.per_duty_pa,
            now.per_outdoor_k_pa * balanced.per_outdoor_k_pa / ordinary.per_outdoor_k_pa,
        )
        # Wind that was measured may have come in by an intake that was taken to be sheltered.
        wind_factor = min(old.wind_factor, 1.0)
        return replace(old, draught=draught, intake="balanced", wind_factor=wind_factor)

    return Plan(
        Sentence(
            "Bring the boiler room's air down a duct from beside the chimney's top, and have the "
            "burner reset. The draught at rest falls from {now_pa:.0f} to {then_pa:.0f}. "
            "Never close the flue: the chimney needs to dry.",
            now_pa=setup.usual_pa,
            then_pa=change(setup).usual_pa,
        ),
        change,
    )


def _tune_air(setup: Setup) -> Plan:
    def change(old: Setup) -> Setup:
        # Air that leaks in does not reach the flame, so the burner cannot give it up.
        return old.with_air(-max(_spare_air(old) - _leaked_air(old, old.leak_40pa_m3h), 0.0))

    o2_pct = change(setup).o2_pct
    if o2_pct > setup.o2_pct - 0.3:
        return Plan("The flame has no air to spare.")
    return Plan(
        f"Have the oxygen brought from {setup.o2_pct:.1f} % to {o2_pct:.1f} %, by someone who "
        "measures smoke and CO as they do it.",
        change,
    )


def _insulate_jacket() -> Plan:
    return Plan(
        "Halve the jacket's loss with 50 mm of mineral wool. Leave the burner, the controls and "
        "the air openings free.",
        lambda old: replace(old, jacket_w_k=old.jacket_w_k * _JACKET_LEFT),
    )


def _insulate_pipe(setup: Setup, site: SiteSettings) -> Plan:
    if site.pipe is None or site.pipe.length_m is None:
        return Plan("The site file has no [pipe] with a length.")
    new_w_k = site.pipe.length_m * site.pipe.build().loss_w_m(_NEW_PIPE_W_MK, 1, 1, 0)
    if (saved_pct := 100 * (1 - new_w_k / setup.pipe_w_k)) < 5:
        return Plan("Its insulation is as good as new.")
    return Plan(
        f"Lay it again in dry foam, which cuts its loss by {saved_pct:.0f} %.",
        lambda old: replace(old, pipe_w_k=min(old.pipe_w_k, new_w_k)),
        KINDS["insulate_pipe"].cost_eur * site.pipe.length_m,
    )


def _cooler_water(setup: Setup) -> Plan:
    def coolest_c(old: Setup) -> float:
        dry_c = 0.0 if old.condensing else water_dew_point_c(old.fuel, old.o2_pct) + _OVER_DEW_K
        solid_c = _SOLID_WATER_C if old.fuel in SOLID_FUELS else 0.0
        return max(_TAP_WATER_C, dry_c, solid_c, old.supply_c + _OVER_SUPPLY_K)

    if coolest_c(setup) > setup.water_c - 2:
        return Plan("The water is as cool as the taps, the radiators and the boiler allow.")
    return Plan(
        Sentence(
            "Turn the boiler's thermostat down from {now_c:.0f} to {then_c:.0f}, if its maker "
            "allows that. Keep stored tap water at {tap_c:.0f}, against Legionella.",
            now_c=setup.water_c,
            then_c=coolest_c(setup),
            tap_c=_TAP_WATER_C,
        ),
        lambda old: old.with_water(min(coolest_c(old), old.water_c)),
    )


def _heating_curve(setup: Setup) -> Plan:
    if setup.indoor_c <= ROOM_C:
        return Plan(Sentence("The rooms are no warmer than {room_c:.0f} already.", room_c=ROOM_C))

    def change(old: Setup) -> Setup:
        over_k = max(old.indoor_c - ROOM_C, 0.0)
        supply_c = old.supply_c - _SUPPLY_PER_INDOOR_K * over_k
        return replace(old, indoor_c=old.indoor_c - over_k, supply_c=supply_c)

    return Plan(
        Sentence(
            "Balance the radiators, and lower the curve until the rooms keep {then_c:.0f} in all "
            "weather, in place of a mean of {now_c:.1f}.",
            now_c=setup.indoor_c,
            then_c=ROOM_C,
        ),
        change,
    )


def _heats_the_house(setup: Setup, share: float) -> bool:
    if setup.fuel in OILS and setup.fuel_kg_h * share < _SMALLEST_OIL_KG_H:
        return False
    return cold_day_duty(setup.with_nozzle(share)) * COLD_DAY_MARGIN <= 1


def _nozzle_share(setup: Setup, improved: Setup) -> float:
    """The least firing rate that still heats the house on the coldest day, and stays dry."""
    safe = [
        share
        for share in _NOZZLE_SHARES
        if _heats_the_house(setup, share) and not risk_of(improved.with_nozzle(share))
    ]
    return 1.0 if setup.fuel == "wood" else min(safe, default=1.0)


def _smaller_nozzle(setup: Setup, improved: Setup, share: float) -> Plan:
    if setup.fuel == "wood":
        return Plan("A log fire has no nozzle.")
    if share == 1:
        least = _NOZZLE_SHARES[0]
        if not _heats_the_house(setup, least):
            return Plan("The flame is as small as the coldest day, or the burner, allows.")
        return Plan(
            f"Not advised, even {100 * (1 - least):.0f} % smaller, once the other measures have "
            "cooled the flue gas.",
            risky=(improved, improved.with_nozzle(least)),
        )
    return Plan(
        Sentence(
            "Bring the fuel rate from {now_kg_h:.2f} to {then_kg_h:.2f}, with the air reset. "
            "That still covers the coldest day.",
            now_kg_h=setup.fuel_kg_h,
            then_kg_h=setup.fuel_kg_h * share,
        ),
        lambda old: old.with_nozzle(share),
        kind=None if setup.fuel in OILS else _LOWER_RATE,
    )


def _insulate_flue(setup: Setup, share: float, lined_share: float) -> Plan:
    if setup.chimney_wall == "insulated" or setup.condensing or setup.condenser_share:
        return Plan("The flue is insulated already, or built to run wet.")
    if lined_share >= share:
        return Plan(
            "It would keep the chimney drier, but allows no smaller flame, so saves no fuel."
        )
    return Plan(
        "Line the chimney with an insulated flue. That saves nothing by itself, but stays dry "
        f"with a flame that is {100 * (1 - lined_share / share):.0f} % smaller again.",
        lambda old: replace(old.with_nozzle(lined_share / share), chimney_wall="insulated"),
    )


def _condenser(setup: Setup, fit: Fit) -> Plan:
    if fit.condenser and 0 < (clean_pct := fit.condenser.of_clean_pct or 0) < _FOULED_PCT:
        clean = min(setup.condenser_share * 100 / clean_pct, 1.0) / setup.condenser_share
        return Plan(
            f"Wash its gas side: it recovers {clean_pct:.0f} % of what it did when clean.",
            lambda old: replace(old, condenser_share=old.condenser_share * clean),
            kind=_WASH,
        )
    if setup.condensing or setup.condenser_share:
        return Plan("The flue gas is condensed already.")
    return Plan(
        "Cool the flue gas with the radiators' return water, in a condenser with its own fan. The "
        "cost includes a liner.",
        lambda old: replace(old, condenser_share=NEW_CONDENSER_SHARE),
    )
