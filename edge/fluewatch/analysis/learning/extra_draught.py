"""Tells wind from an evening's fire on the same flue, while the monitor finds too much draught."""

from dataclasses import dataclass

from fluecore.record import ALARM_KINDS, Record
from fluewatch.config import SiteSettings
from fluewatch.units import HOUR_S

ALARM = 1 << ALARM_KINDS.index("ventilation_loss")
_MOST_WARM_PA_PER_M = 5.7  # the stack effect of gas at 200 °C, with −5 °C outdoors
# By judgement. Lighting a fire, or letting it die, also unsettles a record or two.
_GUSTY_SHARE = 0.08
_GUSTY_PA, _GUSTY_AFTER_STOP_PA = 2.0, 4.0  # the draught also falls as a hot chimney cools
_GUSTY_S = 1500
_STRONG_SHARE = 0.7  # of the peak; the breeze that is left after a fire tells nothing
_LONGEST_FIRE_S = 10 * HOUR_S  # with the two hours that the monitor's alarm lingers


@dataclass
class ExtraDraught:
    lasted_s: float = 0.0
    gusty_s: float = 0.0
    peak_pa: float = 0.0
    steady_s: float = 0.0

    def add(self, record: Record) -> None:
        if not record.alarms & ALARM:
            self.lasted_s = self.gusty_s = self.steady_s = self.peak_pa = 0.0
            return
        span_s, draught_pa = record.duration_ms / 1000, record.draught_pa
        self.lasted_s += span_s
        if record.firing == 0 and draught_pa is not None:
            self.peak_pa = max(self.peak_pa, draught_pa)
            least_pa = _GUSTY_AFTER_STOP_PA if record.state_age_s == 0 else _GUSTY_PA
            is_gusty = (record.draught_sd_pa or 0.0) > max(_GUSTY_SHARE * draught_pa, least_pa)
            if draught_pa > _STRONG_SHARE * self.peak_pa:
                self.gusty_s += span_s * is_gusty
                self.steady_s += span_s * (not is_gusty)

    def may_be_a_fire(self, site: SiteSettings) -> bool:
        """A fire draws steadily, no harder than a hot chimney can, and for some hours."""
        is_gusty = self.gusty_s >= max(_GUSTY_S, self.steady_s / 2)
        is_wind = is_gusty or self.peak_pa > _MOST_WARM_PA_PER_M * site.chimney_m
        return not is_wind and self.lasted_s < _LONGEST_FIRE_S
