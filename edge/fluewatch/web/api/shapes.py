"""What the API takes and gives. Units are metric, times are Unix seconds, and null is unknown."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from fluewatch.alerts import Severity
from fluewatch.store.fuel_log import AmountUnit, Kind
from fluewatch.store.service_log import MAX_NOTE_CHARACTERS
from fluewatch.web.boilers import Boiler

LATEST_S = 7_258_118_400  # the year 2200
UnixTime = Annotated[int, Field(ge=0, le=LATEST_S)]


class Shape(BaseModel):
    model_config = ConfigDict(from_attributes=True, extra="forbid")


class Alert(Shape):
    id: int
    kind: str
    severity: Severity
    summary: str
    evidence: dict[str, float | None] = Field(description="Each name ends in its unit.")
    next_step: str
    raised_s: int
    cleared_s: int | None
    acknowledged_s: int | None


class Live(Shape):
    received_s: int
    is_stale: bool
    firing: bool | None
    flags: list[str] = Field(description="What is modelled, assumed or inferred.")
    values: dict[str, float] = Field(description="What is unknown is left out.")


class Device(Shape):
    name: str
    label: str
    simulated: bool
    state: str = Field(description="ok, unknown, or the severity of the worst alert.")
    summary: str
    seen_s: int | None
    soot_rise_k: float | None
    reanalysis_pct: float | None = Field(
        description="How much of the history has been analysed again. Null when none waits."
    )
    live: Live | None
    health: dict[str, Any] | None = Field(description="As the board last sent it.")
    alerts: list[Alert] = Field(description="Those in force, worst first.")


class Devices(Shape):
    total: int
    devices: list[Device]


class Losses(Shape):
    start_s: int
    end_s: int
    observed_h: float
    firing_h: float | None
    starts: int | None
    fuel_kwh: float | None
    ventilation_loss_kwh: float | None
    ventilation_loss_interval_kwh: tuple[float, float] | None = Field(
        description="A 90 % interval."
    )
    flow_basis: str | None = Field(description="Of the idle flow: measured, learnt or assumed.")
    flue_loss_kwh: float | None = Field(description="Less the latent gain.")
    latent_gain_kwh: float | None = Field(description="What a condensing boiler won back.")
    soot_loss_kwh: float | None = Field(description="A part of the flue loss.")
    flue_loss_pct: float | None
    is_estimated: bool = Field(description="Whether some ventilation loss rests on a model.")
    is_partial: bool = Field(description="Whether a sensor or some records were missing.")
    is_flame_unknown: bool = Field(description="Whether the flame varied with no load to tell it.")
    fuel_cost: float | None = Field(description="At each day's price.")
    load_pct: float | None = Field(description="While firing.")
    return_c: float | None


class Records(Shape):
    records: list[dict[str, int | float | None]]
    next_from_s: int | None = Field(description="The `from_s` of the next page, if there is one.")


class Work(Shape):
    kind: Literal["sweep", "service", "note"]
    time_s: UnixTime | None = Field(None, description="Default: now.")
    note: str = Field("", max_length=MAX_NOTE_CHARACTERS)


class LoggedWork(Work):
    id: int


class NewFuelEntry(Shape):
    kind: Kind = Field(description="`full` is a delivery that filled the tank.")
    amount: float
    unit: AmountUnit
    time_s: UnixTime | None = Field(None, description="Default: now.")
    price: float | None = Field(None, description="For one of that unit.")


class Silence(Shape):
    until_s: UnixTime | None = Field(description="Null ends the silence.")


def device_of(boiler: Boiler) -> Device:
    device, status = boiler.device, boiler.status
    return Device(
        name=device.name,
        label=device.label,
        simulated=device.simulated,
        state=boiler.state.level,
        summary=boiler.state.sentence,
        seen_s=status.seen_s,
        soot_rise_k=boiler.soot_rise_k,
        reanalysis_pct=boiler.reanalysis_pct,
        live=_live_of(boiler),
        health=status.health["health"] if status.health else None,
        alerts=[Alert.model_validate(alert) for alert in boiler.alerts],
    )


def _live_of(boiler: Boiler) -> Live | None:
    if boiler.status.live_s is None:
        return None
    return Live(
        received_s=boiler.status.live_s,
        is_stale=boiler.is_stale,
        firing=boiler.live.get("firing"),
        flags=boiler.flags,
        values=boiler.readings,
    )
