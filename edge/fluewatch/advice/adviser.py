"""From a site and what was observed of it to the advice."""

from dataclasses import replace

from fluecore.models.combustion import SOLID_FUELS
from fluewatch.advice import climate as climates
from fluewatch.advice.climate import Climate
from fluewatch.advice.condensation import risk_of, warning_for
from fluewatch.advice.ledger import Ledger
from fluewatch.advice.load import is_size_known, measured_mean_c
from fluewatch.advice.measures import KINDS, Change, Plan, cold_day_duty, plans_for
from fluewatch.advice.observed import Observed
from fluewatch.advice.prices import Prices, prices_of
from fluewatch.advice.ranking import Candidate, Ranges, Step, rank, steps_from
from fluewatch.advice.result import Advice, Loss, Measure, Source, Total
from fluewatch.advice.setup import Setup
from fluewatch.advice.survey import flow_of, survey
from fluewatch.advice.weather import WeatherYear
from fluewatch.advice.year import Balance, balance
from fluewatch.analysis.fit import FlowFit
from fluewatch.analysis.learning.idle_flow_law import loss_factors
from fluewatch.config import SiteSettings
from fluewatch.units import Sentence

_LARGEST_KW = 400  # judgement: the reports cover houses and blocks of flats
_OTHER_SEASONS = 0.5  # of a year's draught is a model's, even where this week's is measured
# Each with its label, and the inputs that matter most to it.
_LOSSES = {
    "flue": ("Flue gas", ("flue_c", "o2_pct", "fuel_kg_h", "heat_loss_w_k")),
    "ventilation": ("Ventilation at rest", ("flow_40pa_m3h", "draught_factor", "idle_air_factor")),
    "jacket": ("Jacket and doors", ("jacket_w_k",)),
    "pipe": ("Buried pipe", ("pipe_w_k",)),
}


def advise(
    site: SiteSettings, observed: Observed | None = None, weather: WeatherYear | None = None
) -> Advice:
    observed, ledger = observed or Observed(), Ledger()
    climate = _climate(site, observed, weather, ledger)
    setup = survey(site, observed, climate, weather is not None, ledger)
    prices = prices_of(site, ledger)
    year = balance(setup, climate.spells)
    still = balance(replace(setup, idle_air_factor=0.0), climate.spells)
    plans = plans_for(setup, site, observed)
    if _is_too_large(setup):
        plans = dict.fromkeys(plans, Plan("A plant of this size needs a survey of its own."))
    ranking = _Ranking(setup, plans, climate, prices, ledger)
    return Advice(
        currency=prices.currency,
        weather=weather.name if weather else None,
        measured_days=len(observed.days),
        is_size_assumed=not is_size_known(site),
        fuel=prices.amount(year.fuel_kwh),
        efficiency_pct=round(100 * year.useful_kwh / year.fuel_kwh, 1),
        useful_kwh=round(year.useful_kwh, 1),
        recovered_kwh=round(year.recovered_kwh, 1),
        losses=_losses(year, prices, ledger, flow_of(site, observed.fit)),
        ventilation_fuel=prices.amount(year.fuel_kwh - still.fuel_kwh),
        measures=ranking.measures(),
        total=ranking.total(),
        inputs=list(ledger.inputs.values()),
        notes=[*_cautions(setup, site, observed), *ledger.notes],
    )


def _climate(
    site: SiteSettings, observed: Observed, weather: WeatherYear | None, ledger: Ledger
) -> Climate:
    house = site.house
    if weather is None:
        given_c = house.mean_outdoor_c
        measured_c = measured_mean_c(observed) if given_c is None else None
        mean_c = ledger.pick("mean_outdoor_c", climates.NORMAL_MEAN_C, given_c, measured_c)
        return climates.normal_climate(mean_c)
    if weather.filled_hours:
        ledger.notes.append(
            f"Hours without weather in {weather.name}: {weather.filled_hours}. Each took the last "
            "known value."
        )
    climate = climates.climate_of(weather, house.intake_faces_deg)
    ledger.enter("mean_outdoor_c", climate.mean_c, "given")
    return climate


def _is_too_large(setup: Setup) -> bool:
    return setup.input_w > 1000 * _LARGEST_KW


def _losses(year: Balance, prices: Prices, ledger: Ledger, flow: FlowFit) -> list[Loss]:
    modelled_share = 1.0 if ledger.assumed(["draught_factor"]) else _OTHER_SEASONS
    low_kwh, high_kwh = (year.ventilation_kwh * end for end in loss_factors(flow, modelled_share))
    return [
        Loss(
            **prices.amount(kwh).model_dump(),
            name=name,
            label=label,
            share_pct=round(100 * kwh / year.fuel_kwh, 1),
            basis=ledger.basis(rests_on),
            interval_kwh=(round(low_kwh, 1), round(high_kwh, 1)) if name == "ventilation" else None,
        )
        for name, (label, rests_on) in _LOSSES.items()
        if (kwh := getattr(year, f"{name}_kwh")) or name != "pipe"
    ]


def _cautions(setup: Setup, site: SiteSettings, observed: Observed) -> list[str]:
    condensing = observed.fit.condensing
    is_fuel_given = "fuel" in site.model_fields_set
    risk = risk_of(setup) if is_fuel_given else None  # its limits depend on the fuel
    cautions = {
        f"The models and costs are for boilers of up to {_LARGEST_KW} kW, and this one has "
        f"{setup.input_w / 1000:.0f} kW. So its losses are rough, and no measure is ranked.": (
            _is_too_large(setup)
        ),
        "A sensor is at fault, so its readings are left out and usual values stand in.": (
            observed.faulty
        ),
        "Behind a draught hood the ventilation loss cannot be measured, so it is a guess.": (
            site.draught_control == "hood"
        ),
        (condensing and condensing.advice) or "": condensing and condensing.advice,
        "The fuel is not given, so oil is assumed. Amounts and warnings depend on it.": (
            not is_fuel_given
        ),
        Sentence("As the boiler stands, its flue gas {risk}", risk=risk or ""): risk,
        "By these figures the burner cannot heat the house on the coldest day. Check its fuel "
        "rate and the house's load.": cold_day_duty(setup) > 1,
        "The models are those of an on/off oil burner. For solid fuel they are a rough guide, "
        "and leave out unburnt gas and tar.": setup.fuel in SOLID_FUELS,
        "A sealed boiler lets far less air through at rest than the assumed flow, so give "
        "flow_40pa_m3h.": not site.natural_draught
        and flow_of(site, observed.fit).basis == "assumed",
    }
    return [text for text, applies in cautions.items() if applies]


class _Ranking:
    def __init__(
        self, setup: Setup, plans: dict[str, Plan], climate: Climate, prices: Prices, ledger: Ledger
    ) -> None:
        self._setup, self._plans, self._prices, self._ledger = setup, plans, prices, ledger
        self._kinds = {name: plans[name].kind or kind for name, kind in KINDS.items()}
        candidates = [self._candidate(name, p.change) for name, p in plans.items() if p.change]
        self._steps = rank(setup, candidates, climate.spells)
        self._alone = {s.candidate.name: s for s in steps_from(setup, candidates, climate.spells)}
        self._ranges = Ranges(self._steps, ledger.inputs.values(), climate.spells)

    def measures(self) -> list[Measure]:
        ranked = [self._measure(place, step) for place, step in enumerate(self._steps)]
        return ranked + [self._ruled_out(name) for name in KINDS if not self._plans[name].change]

    def total(self) -> Total:
        places = [place for place, step in enumerate(self._steps) if step.pays]
        saving_kwh = sum(self._steps[place].saving_kwh for place in places)
        cost = sum(self._cost(self._steps[place].candidate.name)[0] for place in places)
        low, high = map(self._prices.amount, self._ranges.of(places))
        return Total(
            saving=self._prices.amount(saving_kwh),
            saving_low=low,
            saving_high=high,
            cost=cost,
            payback_years=self._payback_years(cost, saving_kwh),
        )

    def _candidate(self, name: str, change: Change) -> Candidate:
        kind, cost_kwh = self._kinds[name], self._cost(name)[0] / self._prices.per_kwh
        is_due = self._plans[name].is_due
        return Candidate(name, change, cost_kwh, kind.lasts_years, kind.model_doubt, is_due)

    def _cost(self, name: str) -> tuple[float, Source]:
        usual_eur = self._plans[name].cost_eur or self._kinds[name].cost_eur * self._setup.size**0.5
        return self._prices.cost(name, usual_eur)

    def _payback_years(self, cost: float, saving_kwh: float) -> float | None:
        return round(cost / (saving_kwh * self._prices.per_kwh), 2) if saving_kwh >= 0.05 else None

    def _measure(self, place: int, step: Step) -> Measure:
        name, amount = step.candidate.name, self._prices.amount
        kind, plan, alone = self._kinds[name], self._plans[name], self._alone[name]
        cost, cost_source = self._cost(name)
        low_kwh, high_kwh = self._ranges.of([place])
        return Measure(
            name=name,
            title=kind.title,
            action=plan.action,
            applies=True,
            saving=amount(step.saving_kwh),
            saving_low=amount(low_kwh),
            saving_high=amount(high_kwh),
            saving_alone=amount(alone.saving_kwh),
            cost=cost,
            cost_source=cost_source,
            payback_years=self._payback_years(cost, step.saving_kwh),
            payback_range_years=(
                self._payback_years(cost, high_kwh),
                self._payback_years(cost, low_kwh),
            ),
            lasts_years=kind.lasts_years,
            pays=step.pays,
            is_due=plan.is_due,
            basis=self._ledger.basis(kind.rests_on),
            assumed=self._ledger.assumed(kind.rests_on),
            condensation_warning=None
            if name == "sweep"  # a clean boiler is the one that the flue was built for
            else warning_for(step.before, step.after) or warning_for(alone.before, alone.after),
        )

    def _ruled_out(self, name: str) -> Measure:
        none, kind, plan = self._prices.amount(0.0), self._kinds[name], self._plans[name]
        return Measure(
            name=name,
            title=kind.title,
            action=plan.action,
            condensation_warning=plan.risky and warning_for(*plan.risky),
            applies=False,
            saving=none,
            saving_low=none,
            saving_high=none,
            saving_alone=none,
            basis=self._ledger.basis(kind.rests_on),
            assumed=self._ledger.assumed(kind.rests_on),
        )
