"""The settings page of a boiler."""

from functools import cache
from typing import Any
from zoneinfo import available_timezones

from fastapi import APIRouter, Depends, Request, Response

from fluecore.errors import InputError
from fluewatch.accounts import changes
from fluewatch.config import parse_site
from fluewatch.report.periods import moment_s
from fluewatch.store import devices
from fluewatch.store.devices import Device
from fluewatch.web import auth
from fluewatch.web.auth import CheckedForm, TheStore
from fluewatch.web.boilers import Boiler, NamedBoiler, NamedDevice
from fluewatch.web.pages import site_form
from fluewatch.web.pages.rendering import go_to, render_boiler
from fluewatch.web.pages.site_form import SiteForm, units_error

router = APIRouter(prefix="/boilers/{name}/settings", dependencies=[Depends(auth.signed_in)])


@router.get("")
def show_settings(request: Request, boiler: NamedBoiler) -> Response:
    return _render(request, boiler)


@router.post("", dependencies=[Depends(auth.admin)])
def save(request: Request, store: TheStore, boiler: NamedBoiler, form: CheckedForm) -> Response:
    device = boiler.device
    if error := units_error(form, device.site):
        return _render(request, boiler, error=error)
    try:
        site, since = _form_of(device).read(form), form.get("changed_on")
        from_s = moment_s(since, site.zone) if since else None
        with store.write() as db:
            devices.set_label(db, device.name, form.get("label", device.label))
            changes.change_site(db, device, site, from_s)
    except InputError as error:
        return _render(request, boiler, form, str(error))
    return go_to(f"/boilers/{device.name}/settings?done=saved")


@router.post("/changes/{entry_id}/remove", dependencies=[Depends(auth.admin)])
def undate(store: TheStore, device: NamedDevice, entry_id: int, _: CheckedForm) -> Response:
    """An entry is known by its time."""
    with store.write() as db:
        changes.undate(db, device, entry_id)
    return go_to(f"/boilers/{device.name}/settings?done=saved")


def _form_of(device: Device) -> SiteForm:
    """Of what was given, without what the fuel log puts in its place."""
    return SiteForm(parse_site(device.given_site))


def _earlier(form: SiteForm, old: dict[str, Any]) -> str:
    """What held before a real change."""
    return "; ".join(
        f"{site_form.label_of(key)} {_old_value(form, key, value)}"
        for key, value in old.items()
        if value is not None or key not in site_form.PRICE_KEYS
    )


def _old_value(form: SiteForm, key: str, value: Any) -> str:
    if not isinstance(value, float):
        return site_form.CHOICES.get(key, {}).get(str(value).lower(), "not set").lower()
    unit = form.unit(key)
    return f"{unit.from_metric(value):.4g} {'per ' * (key in site_form.PRICE_KEYS)}{unit.symbol}"


def _render(
    request: Request, boiler: Boiler, typed: dict[str, str] | None = None, error: str = ""
) -> Response:
    form, earlier = _form_of(boiler.device), boiler.device.earlier_sites
    return render_boiler(
        request,
        "settings.html",
        boiler,
        422 if error else 200,
        form=form,
        layout=site_form,
        values=form.filled_in() | {"label": boiler.device.label} | (typed or {}),
        earlier=[(change["until_s"], _earlier(form, change["site"])) for change in earlier],
        zones=_zones(),
        error=error,
    )


@cache
def _zones() -> list[str]:
    return sorted(zone for zone in available_timezones() if "/" in zone or zone == "UTC")
