"""What each site setting may be. A board loads this only while it takes in new settings."""

from fluecore.errors import InputError, check_range
from fluecore.models.combustion import FUELS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

RANGES = {
    "fuel_kg_h": (0.05, 500.0),
    "flow_40pa_m3h": (0.1, 2000.0),
    "flow_exponent": (0.4, 1.0),
    "leak_40pa_m3h": (0.0, 2000.0),
    "chimney_m": (2.0, 60.0),
    "o2_lag_s": (0.0, 240.0),
    "low_oxygen_pct": (0.0, 10.0),
    "ventilation_alarm_ratio": (1.1, 10.0),
    "low_stage_pct": (10.0, 95.0),
    "pre_purge_s": (0.0, 300.0),
    "post_purge_s": (0.0, 900.0),
    "faulty_channels": (0, 65535),
    "draught_base_pa": (-20.0, 200.0),
    "draught_per_duty_pa": (-100.0, 200.0),
    "draught_per_outdoor_k_pa": (-5.0, 1.0),
}
CHOICES: "dict[str, tuple[Any, ...]]" = {
    "fuel": tuple(FUELS),
    "o2_basis": ("dry", "wet"),
    "natural_draught": (True, False),
    "burner_kind": ("on_off", "two_stage", "modulating"),
    "draught_control": ("none", "regulator", "hood"),
    "room_sealed": (True, False),
    "shared_chimney": (True, False),
}


def check_setting(key: str, value: "Any") -> None:
    if key in CHOICES:
        if value not in CHOICES[key]:
            choices = ", ".join(str(choice).lower() for choice in CHOICES[key])
            raise InputError(f"{key} must be one of {choices}, not {value}")
    elif key not in RANGES:
        raise InputError(f"{key} is not a site setting")
    elif type(value) not in (int, float):
        raise InputError(f"{key} must be a number, not {value}")
    else:
        check_range(key, value, *RANGES[key])
