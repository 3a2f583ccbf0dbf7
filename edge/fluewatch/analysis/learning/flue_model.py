"""What conditions do to the flue's temperature, and the slow rise that they leave unexplained."""

from dataclasses import dataclass, field
from math import hypot, log, sqrt

from fluecore.models.combustion import FUELS, flue_loss_pct
from fluecore.site import USUAL_ROOM_C
from fluewatch.analysis.hours import Hour
from fluewatch.analysis.learning.air import AirModel, air_ratio, leak_term
from fluewatch.analysis.learning.flue_priors import FIRING_PRIORS, RESTED_PRIORS, TURNDOWN, WARMING
from fluewatch.analysis.learning.tracker import Tracker
from fluewatch.analysis.learning.working import Working, burns_oil, burns_solids, turndown_terms
from fluewatch.config import SiteSettings
from fluewatch.units import DAY_S, HOUR_S

_USUAL_O2_PCT = 5.0
_USUAL_WATER_C = 70.0
WATER_OVER_ROOM_K = 50.0
_LIFT_UNIT_K = 100.0  # a fault's air acts in proportion to the flue's lift over the room
_LEAST_TELLING_K = 15.0
_MOST_WARM_UP_GAIN = 1.12
_NEARLY_FULL = 0.95
_MOST_AIR_EFFECT = 1.1
_GALE_DOUBT_K = 15.0  # for each unit of `leak_term` over the usual
_UNSTEADY_DOUBT_K = 12.0  # for each unit of `load_fall`
_BRIEF_COLD, _BRIEF_DOUBT_K = 0.2, 30.0  # a firing of under three minutes ends on a steep slope
_BED_DOUBT_K = 100.0  # at a stoker's start or change of feed, since its fire follows late
CLEAR_DEPARTURE = 0.04


@dataclass
class FlueModel:
    firing: Tracker = field(default_factory=Tracker)
    # Soot moves the resting flue little, and a probe's drift moves it fully.
    rested: Tracker = field(default_factory=Tracker)
    warm_up_gain: float = 1.0  # a short firing ends before the rise has fully shown
    usual_leak_term: float | None = None
    has_o2: bool = False
    fuel_pct_per_k: float = 0.0
    has_water: bool = False
    over_water_k: float = 0.0  # the flue's, in the usual firing
    usual_load: float = 1.0
    gain: float = 1.0  # the share of the rise at full load that the latest hour showed
    sees_no_leak: bool = False  # O2 would show one, or there is no suction to make one
    air_departure: float = 0.0
    times_s: list[int] = field(default_factory=list)  # of the latest hours with a firing

    @property
    def rise_k(self) -> float:
        """At full load."""
        return max(self.firing.rise_k, 0.0) * self.warm_up_gain if self.firing.hours else 0.0

    @property
    def rise_sd_k(self) -> float:
        return hypot(self.firing.rise_sd_k, (self.warm_up_gain - 1) * self.rise_k / 2)

    @property
    def is_blind_to_wind(self) -> bool:
        """Wind moves the flue through the casing's leaks, and only O2 or the draught shows it."""
        return not self.sees_no_leak and self.usual_leak_term is None

    def settled_c(self, hour: Hour) -> float | None:
        """What the flue would have come to, had the hour's firings gone on."""
        if hour.flue_c is None or not self.firing.hours:
            return hour.flue_c
        return hour.flue_c + self._still_to_come_k(hour, *WARMING)

    def cooling(self) -> tuple[float, float] | None:
        """How the flue has answered to the present extra air, and the error of that.

        1 is a fall in proportion, as when the same gas carries less heat. Under 0, it has warmed.
        """
        if self.air_departure <= 0 or not self.firing.hours:
            return None
        self.firing.prepare(FIRING_PRIORS)
        over_k = max(self.over_water_k, 1.0)
        per_k = (over_k + WATER_OVER_ROOM_K) / _LIFT_UNIT_K / over_k
        # A flue that is hardly warmer than the water has little to lose, and tells nothing.
        error = hypot(self.firing.effect_sd("air_creep") * per_k, _LEAST_TELLING_K / over_k)
        return -self.firing.effect("air_creep") * per_k, error

    def accept_air(self) -> None:
        """The air as it is has become the healthy one."""
        if self.firing.hours:
            self.firing.prepare(FIRING_PRIORS)
            self.firing.forget_clean()

    def _follow(
        self,
        site: SiteSettings,
        hour: Hour,
        flue_c: float,
        load: float,
        air: AirModel,
        working: Working,
    ) -> None:
        since_s = hour.time_s - self.times_s[-1] if self.times_s else 0
        days = max(since_s if since_s < DAY_S else 0, hour.length_s, HOUR_S) / DAY_S
        self.times_s = [*self.times_s[-12:], hour.time_s]
        self.has_o2 |= hour.o2_pct is not None
        self.sees_no_leak = (
            self.has_o2 or not site.natural_draught or site.draught_control == "hood"
        )
        self.has_water |= hour.water_c is not None
        water_c = _USUAL_WATER_C if hour.water_c is None else hour.water_c
        memory = min(self.firing.hours + 1, 100) if self.over_water_k else 1
        self.over_water_k += (flue_c - water_c - self.over_water_k) / memory
        self.usual_load += (load - self.usual_load) / memory

        self.firing.prepare(FIRING_PRIORS)
        if hour.o2_pct is not None:
            self._expect_air_faults(air.departure or 0.0)
        conditions = self._conditions(site, hour, load, working)
        self.gain = self._gain(load)
        doubt_k = hypot(
            self._gale_doubt_k(hour),
            _UNSTEADY_DOUBT_K * hour.load_fall,
            _BRIEF_DOUBT_K * max((hour.cold_2min or 0.0) - _BRIEF_COLD, 0.0),
            _BED_DOUBT_K * burns_solids(site) * _unsettled(hour),
        )
        if not self.firing.hours:
            self.firing.expect_pace(self.gain)
        self.firing.update(flue_c, conditions, days, doubt_k, self.gain)
        # At one extreme extra air only dilutes, and at the other the exchanger takes no more heat.
        most_k = _MOST_AIR_EFFECT * (max(self.over_water_k, 0.0) + WATER_OVER_ROOM_K)
        self.firing.confine("log_air", -most_k / self.usual_load, most_k / self.usual_load)
        self.firing.resist_falling(abs(self.air_departure) > CLEAR_DEPARTURE, self.gain)
        self._follow_rests(hour, days)
        gain = 1 + self._still_to_come_k(hour, "cold_2min") / max(flue_c - water_c, 50.0)
        self.warm_up_gain += (min(gain, _MOST_WARM_UP_GAIN) - self.warm_up_gain) / 24
        self._learn_cost(site, hour, flue_c)

    def _gain(self, load: float) -> float:
        """Soot adds a share to the flue's excess over the water, which falls faster than load.

        That is the excess to be expected. The hour's own would let its noise pass for soot.
        """
        if load > _NEARLY_FULL:
            return load
        full_k = max(self.over_water_k, 1.0) + self._turned_down_k(self.usual_load)
        return min(max(1 - self._turned_down_k(load) / full_k, load * sqrt(load)), load)

    def _turned_down_k(self, load: float) -> float:
        terms = zip(TURNDOWN, turndown_terms(load), strict=True)
        return max(-sum(self.firing.effect(name) * term for name, term in terms), 0.0)

    def _expect_air_faults(self, departure: float) -> None:
        """Air that a fault adds or takes need not act as the wind's does, nor as the last fault's.

        Extra air may do anything from dilute the gas to hurry it. Lost air is the fan's, which all
        passes the heat exchanger, while some of the wind's only dilutes. So the fan's warms more.
        That effect is held tightly, or it would swallow the soot that a starved flame makes.
        """
        over_k, before = max(self.over_water_k, 0.0), self.air_departure
        if departure > 0 >= before:
            self.firing.reopen("air_creep", -0.3 * _LIFT_UNIT_K, 0.7 * _LIFT_UNIT_K)
        elif departure < 0 <= before:
            wind_k = self.firing.effect("log_air") * self.usual_load
            fan_k = min(max(0.45 * over_k + 0.7 * wind_k, 0.15 * over_k), 0.8 * over_k)
            per_k = _LIFT_UNIT_K / (over_k + WATER_OVER_ROOM_K)
            self.firing.reopen("air_lost", fan_k * per_k, 0.06 * _LIFT_UNIT_K)
        elif departure < 0 and self.firing.effect("misfit") < -1:
            self.firing.loosen("air_lost", 0.05 * _LIFT_UNIT_K)  # a cooler flue is no soot's doing
        self.air_departure = departure

    def _conditions(
        self, site: SiteSettings, hour: Hour, load: float, working: Working
    ) -> dict[str, float | None]:
        departure, o2_pct, firing_pa = self.air_departure, hour.o2_pct, hour.firing_pa
        lift = (
            max(self.over_water_k, 0.0) * load / self.usual_load + WATER_OVER_ROOM_K
        ) / _LIFT_UNIT_K
        conditions = {
            "water_c": hour.water_c,
            "return_c": hour.return_c,
            "room_c": hour.room_c,
            "outdoor_c": working.outdoor_c if working.has_outdoor else None,
            "tank_c": working.tank.value if burns_oil(site) else None,
            "log_air": None
            if o2_pct is None
            else load * (log(air_ratio(site, o2_pct)) - departure),
            "leak_term": None if self.has_o2 or firing_pa is None else leak_term(firing_pa),
            "air_creep": lift * max(departure, 0.0),
            "air_lost": lift * min(departure, 0.0),
            "cold_2min": load * (hour.cold_2min or 0.0),
            "cold_10min": load * (hour.cold_10min or 0.0),
            "cold_after_rest": load * (hour.cold_after_rest or 0.0),
            "cold_30min": load * (hour.cold_30min or 0.0),
            "chill_10min_k": self._undrifted(hour.chill_10min_k, hour.cold_10min),
            "chill_30min_k": self._undrifted(hour.chill_30min_k, hour.cold_30min),
            "duty": hour.duty,
            "usual_duty": hour.usual_duty,
        }
        if working.flame == "known":
            self.firing.first.update(dict.fromkeys((*TURNDOWN, "load_fall"), 0.0))
            conditions.update(zip(TURNDOWN, turndown_terms(load), strict=True))
            conditions["load_fall"] = hour.load_fall
            conditions["higher_10min"] = hour.higher_10min
            conditions["higher_40min"] = hour.higher_40min
        if not self.has_water:
            conditions["rested_flue_c"] = hour.rested_flue_c
            conditions["warm_5min"], conditions["warm_25min"] = hour.warm_5min, hour.warm_25min
        return conditions

    def _undrifted(self, chill_k: float | None, cold: float | None) -> float | None:
        """A probe that drifts moves the resting flue too, which must not explain the drift away."""
        if chill_k is None or not self.rested.hours:
            return chill_k
        return chill_k + self.rested.rise_k * (cold or 0.0)

    def _still_to_come_k(self, hour: Hour, *scales: str) -> float:
        self.firing.prepare(FIRING_PRIORS)
        left_k = [self.firing.effect(name) * (getattr(hour, name) or 0.0) for name in scales]
        return max(-sum(left_k), 0.0) * (hour.load or 1.0)

    def _gale_doubt_k(self, hour: Hour) -> float:
        """In a gale the flue follows the last gust, and the air is far from where it was learnt."""
        if hour.firing_pa is None:
            return 0.0
        term = leak_term(hour.firing_pa)
        usual = term if self.usual_leak_term is None else self.usual_leak_term
        self.usual_leak_term = usual + (term - usual) / min(self.firing.hours + 1, 100)
        return _GALE_DOUBT_K * max(term - usual, 0.0)

    def _follow_rests(self, hour: Hour, days: float) -> None:
        # Without a water sensor, the resting flue cannot tell a probe's drift from warmer water.
        if hour.rested_flue_c is None or not self.has_water or self.firing.hours % 2:
            return
        conditions = {
            "water_c": hour.rested_water_c,
            "warm_5min": hour.warm_5min,
            "warm_25min": hour.warm_25min,
            "leak_term": None if hour.idle_pa is None else leak_term(hour.idle_pa),
            "usual_duty": hour.usual_duty,
        }
        self.rested.prepare(RESTED_PRIORS)
        self.rested.update(hour.rested_flue_c, conditions, 2 * days)
        if step := self.rested.take_step():
            self.rested.move_to_rise(step.size_k)

    def _learn_cost(self, site: SiteSettings, hour: Hour, flue_c: float) -> None:
        """By Siegert. The heat that goes up the flue is made good at the boiler's efficiency."""
        if hour.o2_pct is None and self.fuel_pct_per_k:
            return
        o2_pct = _USUAL_O2_PCT if hour.o2_pct is None else min(max(hour.o2_pct, 0.0), 18.0)
        loss_pct_per_k = flue_loss_pct(FUELS[site.fuel], o2_pct, 1.0)
        efficiency = 1 - loss_pct_per_k * (flue_c - self.rise_k - USUAL_ROOM_C) / 100
        self.fuel_pct_per_k = loss_pct_per_k / max(efficiency, 0.5)


def _unsettled(hour: Hour) -> float:
    return 0.0 if hour.load is None else hypot(hour.load * (hour.cold_10min or 0.0), hour.load_fall)
