"""What the monitor must know about one boiler and its chimney."""

from fluecore.models.draught import DraughtModel, scaled_to_height
from fluecore.site_limits import CHOICES, RANGES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["CHOICES", "RANGES", "USUAL_DUTY", "USUAL_OUTDOOR_C", "USUAL_ROOM_C", "Site"]

# Assumed where there is no sensor or no history yet, by judgement: a heating season in the north.
USUAL_ROOM_C = 20.0
USUAL_OUTDOOR_C = 5.0
USUAL_DUTY = 0.25


class Site:
    """Checked settings. A key that is left out, or None, keeps its default."""

    fuel: str = "oil"
    fuel_kg_h: float | None = None  # no default: without it, fuel and flue loss have no energy
    # The flow law of an uncalibrated boiler: Rasmussen 1985, section .22.
    flow_40pa_m3h: float = 19.0
    flow_exponent: float = 0.61
    leak_40pa_m3h: float = 7.6
    chimney_m: float = 8.0
    o2_basis: str = "dry"
    o2_lag_s: float = 60.0
    natural_draught: bool = True  # False for a fan-pressurised flue, where overpressure is normal
    low_oxygen_pct: float = 2.0
    ventilation_alarm_ratio: float = 1.6
    burner_kind: str | None = None
    low_stage_pct: float | None = None  # of the full fuel rate
    # How long the burner input is on with no flame. Left out, they are learnt from the flue gas.
    pre_purge_s: float | None = None
    post_purge_s: float | None = None
    draught_control: str = "none"
    room_sealed: bool = False
    shared_chimney: bool = False
    faulty_channels: int = 0  # bit n: the edge finds CHANNELS[n] at fault, so it is only recorded
    # The site's own draught model, once the edge has fitted one.
    draught_base_pa: float | None = None
    draught_per_duty_pa: float | None = None
    draught_per_outdoor_k_pa: float | None = None

    def __init__(self, **settings: "Any") -> None:
        for key, value in settings.items():
            if value is not None:
                from fluecore.site_limits import check_setting  # or it stays in a board's RAM

                check_setting(key, value)
                setattr(self, key, value)

    def draught_model(self) -> DraughtModel:
        """The fitted model, with the report's terms for any that are not fitted."""
        usual = scaled_to_height("N", self.chimney_m)
        return DraughtModel(
            _either(self.draught_base_pa, usual.base_pa),
            _either(self.draught_per_duty_pa, usual.per_duty_pa),
            _either(self.draught_per_outdoor_k_pa, usual.per_outdoor_k_pa),
        )


def _either(value: float | None, default: float) -> float:
    return default if value is None else value
