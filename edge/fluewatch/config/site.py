"""The keys of the site file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from fluecore.errors import InputError
from fluecore.models.combustion import FUELS
from fluecore.site import CHOICES, RANGES, Site
from fluewatch.config.channels import LOG_CHANNELS, find_unit, suits
from fluewatch.config.extras import AdviceTable, CondenserTable, CostsTable, HouseTable, PipeTable
from fluewatch.config.table import States, Table, validated, with_known_keys
from fluewatch.config.zone import find_zone
from fluewatch.text.toml import read_toml
from fluewatch.units import Sentence


def _setting(default: Any, title: str, description: str = "", **limits: Any) -> Any:
    """A key, with the words that the settings page shows for it."""
    return Field(default, title=title, description=description or None, **limits)


class SiteSettings(Table):
    """Every key is optional. `model_fields_set` tells what was given from what is a default."""

    # The monitor's keys, which fluecore.site checks.
    fuel: str = _setting(Site.fuel, "Fuel")
    fuel_kg_h: float | None = _setting(
        None, "Fuel rate", "While firing. Without it, fuel and flue loss have no kWh."
    )
    flow_40pa_m3h: float = _setting(
        Site.flow_40pa_m3h,
        "Idle air flow",
        Sentence("Through the idle boiler at {test_pa} of draught.", test_pa=40),
    )
    flow_exponent: float = _setting(
        Site.flow_exponent, "Flow exponent", "The flow grows as the draught to this power."
    )
    leak_40pa_m3h: float = _setting(
        Site.leak_40pa_m3h, "Casing leakage", "The part of the idle flow that bypasses the burner."
    )
    chimney_m: float = _setting(Site.chimney_m, "Chimney height", "From the boiler to the top.")
    o2_basis: str = _setting(
        Site.o2_basis, "O₂ basis", "A probe in the flue reads wet gas, and an analyser dry."
    )
    o2_lag_s: float = _setting(
        Site.o2_lag_s, "O₂ lag", "How long after a start the probe needs to catch up."
    )
    natural_draught: bool = _setting(
        Site.natural_draught, "Natural draught", "Off where a fan keeps the flue under pressure."
    )
    low_oxygen_pct: float = _setting(
        Site.low_oxygen_pct, "Low O₂ limit", "Less than this while firing raises an alert."
    )
    ventilation_alarm_ratio: float = _setting(
        Site.ventilation_alarm_ratio,
        "Ventilation alert ratio",
        "How many times the calm-weather loss raises an alert.",
    )

    # What kind of boiler it is. Where one is left out, the readings must tell.
    burner_kind: Literal["on_off", "two_stage", "modulating"] | None = _setting(
        None, "Kind of burner", "Whether the flame has one size, two, or any."
    )
    low_stage_pct: float | None = _setting(
        None,
        "Low stage",
        "A two-stage burner's smaller flame, as a share of the full one.",
        ge=10,
        le=95,
    )
    pre_purge_s: float | None = _setting(
        None, "Pre-purge", "How long the burner input is on before the flame lights.", ge=0, le=300
    )
    post_purge_s: float | None = _setting(
        None, "Post-purge", "How long the burner input stays on after the flame.", ge=0, le=900
    )
    air_damper: bool | None = _setting(
        None, "Air damper", "The burner shuts its air intake when it stops."
    )
    gas_volume_l: float | None = _setting(
        None,
        "Gas volume",
        "Of the firebox and flueways, from the boiler's data sheet.",
        ge=2,
        le=50_000,
    )
    draught_control: Literal["none", "regulator", "hood"] | None = _setting(
        None, "Draught control", "A flap or a hood that lets room air into the flue."
    )
    room_sealed: bool = _setting(
        False, "Room-sealed", "The burner takes its air from outdoors, through a duct."
    )
    shared_chimney: bool = _setting(
        False, "Shared chimney", "A stove or another boiler uses the same flue."
    )

    timezone: str = _setting("UTC", "Time zone", "A name such as Europe/Stockholm.")
    units: Literal["metric", "us"] = _setting("metric", "Units", "For the page and the report.")
    currency: str = _setting("EUR", "Currency", min_length=1, max_length=8)
    fuel_price_per_kwh: float | None = _setting(None, "Fuel price per kWh", gt=0)
    fuel_price_per_l: float | None = _setting(None, "Fuel price per litre", gt=0)
    fuel_price_per_kg: float | None = _setting(None, "Fuel price per kg", gt=0)
    sweep_cost: float | None = _setting(None, "Cost of a sweep", ge=0)
    tank_l: float | None = _setting(
        None, "Tank size", "What the tank holds after a delivery that fills it.", ge=10, le=1e7
    )
    tank_kg: float | None = _setting(
        None, "Store size", "The same, for a fuel that is sold by weight.", ge=5, le=1e7
    )
    delivery_days: float = _setting(
        14.0, "Delivery time", "From an order to the delivery.", ge=0, le=120
    )

    soot_warn_k: float = _setting(
        20.0, "Soot warning", "The flue's rise over the clean boiler that warns.", ge=5, le=200
    )
    soot_sweep_k: float = _setting(
        40.0, "Sweep limit", "The rise at which a sweep is due.", ge=5, le=200
    )
    condensing: bool = _setting(False, "Condensing", "The boiler and flue are built to run wet.")
    chimney_wall: Literal["insulated", "masonry", "steel"] = _setting(
        "insulated", "Chimney wall", "Sets how much the gas cools on its way up."
    )
    max_starts_per_h: float = _setting(
        6.0, "Most starts an hour", "More than this is short cycling.", ge=1, le=60
    )
    offline_after_min: float = _setting(
        15.0, "Offline after", "The silence that raises an alert.", gt=0, le=10_080
    )

    house: HouseTable = Field(default_factory=HouseTable)
    advice: AdviceTable = Field(default_factory=AdviceTable)
    costs: CostsTable = Field(default_factory=CostsTable)
    condenser: CondenserTable | None = None
    pipe: PipeTable | None = None

    # How to read this site's logs.
    columns: dict[str, str] = Field(default_factory=dict)
    column_units: dict[str, str] = Field(default_factory=dict)
    firing: States = ()
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    draught_sign: Literal["positive", "negative"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_misplaced_keys(cls, given: Any) -> Any:
        """In TOML, a key that is added at the end of the file lands in its last table."""
        tables = map(given.get, cls.model_fields) if isinstance(given, Mapping) else ()
        for key in (key for table in tables if isinstance(table, Mapping) for key in table):
            if key in cls.model_fields and key not in CostsTable.model_fields:
                raise InputError(f"{key} must stand above the first [table] of the file")
        return given

    @field_validator("timezone")
    @classmethod
    def _check_timezone(cls, name: str) -> str:
        return find_zone(name).key

    @field_validator("columns", "column_units", mode="before")
    @classmethod
    def _check_channels(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        named = with_known_keys(given, ("time", *LOG_CHANNELS), "channel")
        return {channel: str(text).strip() or "none" for channel, text in named.items()}

    @field_validator("column_units")
    @classmethod
    def _check_units(cls, units: dict[str, str]) -> dict[str, str]:
        for channel, text in units.items():
            if not (unit := find_unit(text)) or channel == "time" or not suits(unit, channel):
                raise InputError(f"{text} is not a unit of {channel}")
        return units

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        self.monitor_site()
        prices = (self.fuel_price_per_kwh, self.fuel_price_per_l, self.fuel_price_per_kg)
        if sum(price is not None for price in prices) > 1:
            raise InputError("give one fuel price: per kWh, per litre or per kg")
        if self.fuel_price_per_l is not None and not FUELS[self.fuel].kg_l:
            raise InputError(f"{self.fuel} is not sold by the litre; give its price per kWh or kg")
        if self.house.yearly_fuel_l is not None and not FUELS[self.fuel].kg_l:
            raise InputError(f"{self.fuel} is not sold by the litre; give yearly_fuel_kwh or _kg")
        if self.soot_sweep_k < self.soot_warn_k:
            raise InputError("soot_sweep_k must not be below soot_warn_k")
        return self

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def is_sealed(self) -> bool:
        """Whether the gas path is shut off from the room, as any flue under pressure must be."""
        return self.room_sealed or not self.natural_draught

    @property
    def price_per_kwh(self) -> float | None:
        """The price of a kWh of fuel in `currency`, however it was given."""
        fuel = FUELS[self.fuel]
        if self.fuel_price_per_l is not None and fuel.kg_l:
            return self.fuel_price_per_l / fuel.kg_l / fuel.kwh_kg
        if self.fuel_price_per_kg is not None:
            return self.fuel_price_per_kg / fuel.kwh_kg
        return self.fuel_price_per_kwh

    def given(self) -> dict[str, Any]:
        """The keys that were given, ready for JSON. `parse_site` takes them back."""
        return self.model_dump(mode="json", exclude_unset=True)

    def board_settings(self, **fitted: float | None) -> dict[str, Any]:
        """The `site` of a `settings` message: the monitor's keys, with fitted values on top."""
        own = self.model_dump(include={*RANGES, *CHOICES}, exclude_none=True)
        return own | {key: value for key, value in fitted.items() if value is not None}

    def monitor_site(self, **fitted: float | None) -> Site:
        return Site(**self.board_settings(**fitted))


def load_site(path: Path | str | None) -> SiteSettings:
    """Read a site file. With no path, every key has its default."""
    if path is None:
        return SiteSettings()
    given = read_toml(Path(path))
    try:
        return parse_site(given)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_site(given: Mapping[str, Any]) -> SiteSettings:
    """Check a site's keys. What is wrong comes as one InputError."""
    return validated(SiteSettings, given)
