"""Finds a drifting sensor by the laws that tie it to the others."""

from dataclasses import dataclass, field

from fluecore.models.combustion import AIR_O2_PCT, SURE_FLAME_O2_PCT
from fluewatch.analysis.hours import Hour
from fluewatch.analysis.learning.air import LASTING_S, AirModel
from fluewatch.analysis.learning.draught import Draught
from fluewatch.analysis.learning.extra_air import weigh
from fluewatch.analysis.learning.soot import Soot
from fluewatch.analysis.learning.working import burns_solids
from fluewatch.analysis.sensors.watch import Fault
from fluewatch.config import SiteSettings

_AIR_READINGS = 16
_O2_DRIFT_PCT = 0.8
_O2_CREEP_PCT = 1.2
_FLUE_DRIFT_K = 12.0
_SEALED_FLUE_DRIFT_K = 17.0  # at rest, such a flue holds outdoor air and follows the seasons
_MOST_HEAT_LEFT = 0.4
_LEAST_HOURS = 24
_DRAUGHT_DRIFT_PA = 3.0
_LEAST_AIR_SHARE = 0.008
_NO_DRAUGHT_PA = 1.5
_SURE_DRAUGHT_PA = 7.0
_WRONG_HOURS = 4


@dataclass
class Drift:
    """A fault ends when its error has halved."""

    first_air_pct: float | None = None
    air_pct: list[float] = field(default_factory=list)  # the latest readings at the ends of rests
    flue_heat_left: float = 0.0  # the share of a firing's heat that a rest leaves in the flue
    draught_wrong_hours: int = 0
    faults: dict[str, Fault] = field(default_factory=dict)

    def add(
        self, site: SiteSettings, hour: Hour, draught: Draught, air: AirModel, soot: Soot
    ) -> None:
        is_solid = burns_solids(site)  # embers use O2 at rest, and each delivery burns its own way
        limit_k = _SEALED_FLUE_DRIFT_K if site.is_sealed else _FLUE_DRIFT_K
        self._learn(hour)
        self._judge("flue_c", "flue_error_k", self._flue_error_k(soot), limit_k)
        self._judge(
            "o2_pct",
            "o2_error_pct",
            0.0 if is_solid else self._o2_error_pct(air, soot),
            _O2_DRIFT_PCT,
        )
        error_pa = self._draught_error_pa(site, hour, draught, air)
        self._judge("draught_pa", "draught_error_pa", error_pa, _DRAUGHT_DRIFT_PA)

    def air_error_pct(self) -> float:
        """How far the O2 probe's reading in air has moved, away from the truth."""
        if self.first_air_pct is None or len(self.air_pct) < _AIR_READINGS:
            return 0.0
        now_pct = self._air_reading_pct()
        return sorted((0.0, now_pct - self.first_air_pct, now_pct - AIR_O2_PCT))[1]

    def _air_reading_pct(self) -> float:
        return sorted(self.air_pct)[len(self.air_pct) * 2 // 3]  # a short rest reads low

    def _learn(self, hour: Hour) -> None:
        # A probe that reads a flame at rest is switched off between firings.
        air_o2_pct = hour.air_o2_pct
        if air_o2_pct is not None and air_o2_pct > SURE_FLAME_O2_PCT:
            self.air_pct = [*self.air_pct[1 - _AIR_READINGS :], round(air_o2_pct, 2)]
            if self.first_air_pct is None and len(self.air_pct) == _AIR_READINGS:
                self.first_air_pct = self._air_reading_pct()
        if hour.flue_c is not None and hour.rested_flue_c is not None:
            water_c = 60.0 if hour.rested_water_c is None else hour.rested_water_c
            left = max(hour.rested_flue_c - water_c, 0.0) / max(hour.flue_c - water_c, 10.0)
            self.flue_heat_left += (min(left, 1.0) - self.flue_heat_left) / 24

    def _judge(self, channel: str, name: str, error: float | None, limit: float) -> None:
        if error is None:
            return
        if abs(error) >= limit:
            self.faults[channel] = Fault("drifting", {name: error})
        elif abs(error) < limit / 2:
            self.faults.pop(channel, None)

    def _flue_error_k(self, soot: Soot) -> float | None:
        """Soot warms a firing boiler's flue. A drifting probe warms the resting one as much."""
        if min(soot.firing.hours, soot.rested.hours) < _LEAST_HOURS:
            return None
        firing_k, rested_k = soot.firing.rise_k, soot.rested.rise_k
        if abs(firing_k) < _FLUE_DRIFT_K / 2:
            return 0.0
        # After a short rest the flue still holds the firing's heat, and soot's share of it.
        is_clear = all(abs(each.rise_k) > 3 * each.rise_sd_k for each in (soot.firing, soot.rested))
        can_tell = is_clear and self.flue_heat_left < _MOST_HEAT_LEFT
        if can_tell and 0.7 < rested_k / firing_k < 1.6:
            return min(firing_k, rested_k, key=abs)
        return rested_k if abs(rested_k) < _FLUE_DRIFT_K / 2 else None

    def _o2_error_pct(self, air: AirModel, soot: Soot) -> float | None:
        """An idle flue holds air, so the probe is checked at every rest.

        One that cannot read so high has drifted if it creeps up whatever the draught: a leak would
        follow the draught, and a service would not creep.
        """
        if len(set(self.air_pct)) > 1:
            return self.air_error_pct()
        if (shift := air.shift) is None:
            return None
        slow_rise_pct = max(shift.o2_pct - shift.expected_o2_pct, 0.0)
        is_creep = shift.cause == "not_leak" and not shift.is_step and shift.lasted_s >= LASTING_S
        if is_creep:  # less fuel creeps too, but it cools the flue
            odds = weigh(shift, soot.cooling(), is_probe_sound=False)
            is_creep = odds.fan < odds.fuel - 1
        return (
            slow_rise_pct
            if slow_rise_pct < _O2_DRIFT_PCT / 2 or (is_creep and slow_rise_pct > _O2_CREEP_PCT)
            else None
        )

    def _draught_error_pa(
        self, site: SiteSettings, hour: Hour, draught: Draught, air: AirModel
    ) -> float | None:
        """A true change of draught changes the air with it."""
        wrong_hours, self.draught_wrong_hours = self.draught_wrong_hours, 0
        if (idle := draught.shifts.get("idle")) is None or not site.natural_draught:
            return None
        if _reads_nothing(hour) and idle.expected_pa > _SURE_DRAUGHT_PA:
            self.draught_wrong_hours = wrong_hours + 1
            return -idle.expected_pa if self.draught_wrong_hours >= _WRONG_HOURS else None
        if abs(idle.shift_pa) < _DRAUGHT_DRIFT_PA / 2:
            return 0.0
        if abs(idle.shift_pa) < 3 * idle.error_pa:
            return None
        share_per_pa, firing = air.share_per_pa(site), draught.shifts.get("firing")
        if air.shift is None or share_per_pa is None or site.shared_chimney or air.is_load_guessed:
            return None
        if firing is None or not 0.6 < firing.shift_pa / idle.shift_pa < 1.6:
            return None  # a sensor's error is the same in both states
        if_wrong = -idle.shift_pa * share_per_pa  # the air that would seem to come from nowhere
        is_wrong = abs(if_wrong) > _LEAST_AIR_SHARE and 0.6 < air.shift.share / if_wrong < 1.8
        # Air that steps for another reason passes through the same value, but does not stay.
        self.draught_wrong_hours = wrong_hours + 1 if is_wrong else 0
        return idle.shift_pa if self.draught_wrong_hours >= _WRONG_HOURS else None


def _reads_nothing(hour: Hour) -> bool:
    """With its tube off, the sensor feels neither the chimney nor the fan."""
    return all(pa is not None and abs(pa) < _NO_DRAUGHT_PA for pa in (hour.idle_pa, hour.firing_pa))
