"""The page on which a board's sensors are corrected. The board applies them to what it reads."""

from collections.abc import Mapping
from dataclasses import dataclass

from fastapi import APIRouter, Depends, Request, Response

from fluecore.channels import CHANNELS
from fluecore.errors import InputError
from fluewatch.report import words
from fluewatch.report.display import Display
from fluewatch.store import devices
from fluewatch.units import Unit
from fluewatch.web import auth
from fluewatch.web.auth import CheckedForm, TheStore
from fluewatch.web.boilers import Boiler, NamedBoiler
from fluewatch.web.pages.rendering import go_to, render_boiler
from fluewatch.web.pages.site_form import number_of, units_error

router = APIRouter(prefix="/boilers/{name}/corrections", dependencies=[Depends(auth.signed_in)])

# By judgement: a sensor that needs more is broken, or wrongly set up. An ABP2's zero may wander by
# 1.5 % of its span, and a type K thermocouple is good to a few kelvins.
_ZERO_PA, _SPAN, _FLUE_K, _PROBE_K = (-25.0, 25.0), (0.8, 1.25), (-15.0, 15.0), (-5.0, 5.0)


@dataclass(frozen=True)
class Field:
    channel: str
    label: str
    hint: str
    unit: Unit
    limits: tuple[float, float]
    neutral: float = 0.0

    def text(self, value: float | None) -> str:
        return "" if value is None else f"{self.unit.from_metric(value):.4g}"

    def reading(self, value: float, show: Display) -> str:
        """With more digits than other pages give, since a correction is worked out from it."""
        unit = show.unit(self.channel)
        return f"{unit.from_metric(value):.4g} {unit.symbol}"

    def read(self, text: str) -> float:
        value = self.unit.to_metric(number_of(self.label, text))
        if not self.limits[0] <= value <= self.limits[1]:
            ends = " and ".join(map(self.text, self.limits))
            raise InputError(f"{self.label} must be between {ends} {self.unit.symbol}".rstrip())
        return round(value, 4)


@router.get("")
def show_corrections(request: Request, boiler: NamedBoiler) -> Response:
    return _render(request, boiler)


@router.post("", dependencies=[Depends(auth.admin)])
def save(request: Request, store: TheStore, boiler: NamedBoiler, form: CheckedForm) -> Response:
    device = boiler.device
    if error := units_error(form, device.site):
        return _render(request, boiler, error=error)
    try:
        corrections = _read(boiler, form)
    except InputError as error:
        return _render(request, boiler, form, str(error))
    if corrections != device.corrections:
        with store.write() as db:
            devices.set_corrections(db, device.name, corrections)
    return go_to(f"/boilers/{device.name}/corrections?done=saved")


def _read(boiler: Boiler, form: Mapping[str, str]) -> dict[str, float]:
    """Only what was changed is changed, so that no value drifts by being shown rounded."""
    corrections = dict(boiler.device.corrections)
    for field in _fields(boiler):
        shown = field.text(corrections.get(field.channel))
        if (text := form.get(field.channel, shown).strip()) != shown:
            corrections[field.channel] = field.read(text) if text else field.neutral
            if corrections[field.channel] == field.neutral:
                del corrections[field.channel]
    return corrections


def _fields(boiler: Boiler) -> list[Field]:
    """One for each sensor that the board has reported, or that has a correction."""
    fitted = {*_health(boiler).get("sensors", {}), *boiler.device.corrections}
    return [_field(boiler, name) for name in CHANNELS if name in fitted and name != "load_pct"]


def _field(boiler: Boiler, channel: str) -> Field:
    if channel == "draught_pa":
        hint = "With the hose off, add what it reads to this."
        return Field(channel, "Draught zero", hint, boiler.show.unit(channel), _ZERO_PA)
    if channel == "o2_pct":
        hint = "With the probe in fresh air, multiply this by 20.7 over what it reads."
        return Field(channel, "O₂ span", hint, Unit(""), _SPAN, neutral=1.0)
    limits = _FLUE_K if channel == "flue_c" else _PROBE_K
    label = f"{words.label(channel)} offset"
    return Field(channel, label, "Added to what it reads.", boiler.show.unit("_k"), limits)


def _health(boiler: Boiler) -> dict[str, dict[str, object]]:
    return dict((boiler.status.health or {}).get("health", {}))


def _standing(boiler: Boiler) -> str:
    health = boiler.status.health
    if not health:
        return "no_board"
    if "corrections" not in health["health"]:
        return "old_firmware"
    return "in_force" if health["revision"] >= boiler.device.revision else "waiting"


def _render(
    request: Request, boiler: Boiler, typed: Mapping[str, str] | None = None, error: str = ""
) -> Response:
    fields, saved = _fields(boiler), boiler.device.corrections
    values = {one.channel: one.text(saved.get(one.channel)) for one in fields} | dict(typed or {})
    return render_boiler(
        request,
        "corrections.html",
        boiler,
        422 if error else 200,
        fields=fields,
        values=values,
        standing=_standing(boiler),
        error=error,
    )
