"""A site's settings as a form in its owner's units, and back."""

import math
from collections.abc import Mapping
from types import NoneType
from typing import Any, get_args

from fluecore.errors import InputError
from fluecore.site import RANGES
from fluewatch.config import SiteSettings, parse_site
from fluewatch.report import words
from fluewatch.report.display import Display, figure
from fluewatch.text.cells import may_be_thousands, split_number
from fluewatch.units import Unit

KWH_PER_THERM = 29.30711
PRICE_KEYS = ("fuel_price_per_l", "fuel_price_per_kwh", "fuel_price_per_kg")
TEXT_KEYS = ("timezone", "currency")

_FIELDS = SiteSettings.model_fields
# The form has every key with a title. "price" stands for whichever of PRICE_KEYS is chosen.
KEYS = [key for key, field in _FIELDS.items() if field.title and key not in PRICE_KEYS]
_DISPLAY = ("units", "timezone")
_FUEL = (
    "fuel",
    "fuel_kg_h",
    "price",
    "currency",
    "sweep_cost",
    "tank_l",
    "tank_kg",
    "delivery_days",
)
_LIMITS = (
    *("soot_warn_k", "soot_sweep_k", "low_oxygen_pct"),
    *("ventilation_alarm_ratio", "max_starts_per_h", "offline_after_min"),
)
GROUPS = {
    "Display": _DISPLAY,
    "Fuel and prices": _FUEL,
    "Boiler and chimney": tuple(key for key in KEYS if key not in _DISPLAY + _FUEL + _LIMITS),
    "When to alert": _LIMITS,
}


def _choices_of(annotation: Any) -> dict[str, str]:
    if annotation is bool:
        return {"true": "On", "false": "Off"}
    if NoneType in (kinds := get_args(annotation)):
        choices = _choices_of(kinds[0])
        return choices and {"": "Not known", **choices}
    return {value: words.label(value) for value in kinds if isinstance(value, str)}


CHOICES = {key: found for key in KEYS if (found := _choices_of(_FIELDS[key].annotation))} | {
    "units": {"metric": "Metric", "us": "US"},
    "fuel": {"": "Not set (oil is assumed)", **words.FUELS},
    "burner_kind": {
        "": "Not known",
        "on_off": "On and off",
        "two_stage": "Two-stage",
        "modulating": "Modulating",
    },
    "o2_basis": {"wet": "Wet gas", "dry": "Dry gas"},
}


def label_of(key: str) -> str:
    return "Fuel price" if key in PRICE_KEYS else _FIELDS[key].title or key


def hint_of(key: str) -> str:
    return _FIELDS[key].description or ""


class SiteForm:
    def __init__(self, site: SiteSettings) -> None:
        self._site, self._show = site, Display(site)

    def unit(self, key: str) -> Unit:
        if key not in PRICE_KEYS:
            return self._show.unit(key)
        if self._show.is_us and key.endswith("_kwh"):
            return Unit("therm", scale=1 / KWH_PER_THERM, decimals=2)
        per = self._show.unit(key)
        return Unit(per.symbol, scale=1 / per.scale, decimals=2)

    def default(self, key: str) -> str:
        return self._text(key, _FIELDS[key].default)

    def filled_in(self) -> dict[str, str]:
        """What was never given stays blank where it can, and so stays marked as assumed."""
        site = self._site
        usual = "fuel_price_per_l" if site.fuel in ("oil", "kerosene", "lpg") else PRICE_KEYS[1]
        priced = next((key for key in PRICE_KEYS if getattr(site, key)), usual)
        never_blank = {key for key, choices in CHOICES.items() if "" not in choices}
        keys = [key for key in KEYS if key in never_blank | site.model_fields_set]
        shown = {key: self._text(key, getattr(site, key)) for key in keys}
        return shown | {"price": self._text(priced, getattr(site, priced)), "price_per": priced}

    def _text(self, key: str, value: Any) -> str:
        if isinstance(value, float):
            return f"{float(f'{self.unit(key).from_metric(value):.4g}'):.10g}"
        return str(value).lower() if isinstance(value, bool) else str(value or "")

    def read(self, form: Mapping[str, str]) -> SiteSettings:
        """Only what was changed is changed, so that no value drifts by being shown rounded."""
        given, shown = self._site.given(), self.filled_in()
        changed = {key for key, text in form.items() if text.strip() != shown.get(key, "")}
        given |= {key: self._value(key, form[key].strip()) for key in KEYS if key in changed}
        if changed & {"price", "price_per"}:
            given |= dict.fromkeys(PRICE_KEYS) | self._price(shown | dict(form))
        try:
            return parse_site(given)
        except InputError as error:
            raise InputError(self._in_labels(str(error))) from None

    def _price(self, form: Mapping[str, str]) -> dict[str, Any]:
        key = form["price_per"]
        if key not in PRICE_KEYS:
            raise InputError("say what the fuel price is for")
        return {key: self._value(key, form["price"].strip())}

    def _value(self, key: str, text: str) -> Any:
        if not text or key in CHOICES or key in TEXT_KEYS:
            return text or None
        unit = self.unit(key)
        value = unit.to_metric(number_of(label_of(key), text))
        low, high = RANGES.get(key, (-math.inf, math.inf))
        if not low <= value <= high:
            ends = " and ".join(figure(unit.from_metric(end), unit.decimals) for end in (low, high))
            raise InputError(f"{label_of(key)} must be between {ends} {unit.symbol}".rstrip())
        return value

    def _in_labels(self, message: str) -> str:
        """Name each key as the form does. A limit in the message is metric, so say so."""
        for key in (*PRICE_KEYS, *TEXT_KEYS, *(key for key in KEYS if "_" in key)):
            is_converted = self._show.is_us and key.endswith("_k")
            message = message.replace(key, f"“{label_of(key)}”" + " in kelvin" * is_converted)
        return message


def units_error(form: Mapping[str, str], site: SiteSettings) -> str | None:
    """Numbers that were typed in other units than the site has now would be misread."""
    if form.get("shown_in", site.units) == site.units:
        return None
    return "the units were changed elsewhere, so nothing was saved; please enter it again"


def number_of(label: str, text: str) -> float:
    if "," in text and may_be_thousands(text):
        raise InputError(f"{label}: write {text} with a decimal point, or without the comma")
    number, rest = split_number(text) or (math.nan, "")
    if rest or not math.isfinite(number):
        raise InputError(f"{label} must be a number, not {text}")
    return number
