"""The pages of one boiler, and its downloads."""

from collections.abc import Generator
from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import HTMLResponse

from fluewatch.accounts import upkeep
from fluewatch.accounts.losses import total
from fluewatch.accounts.sums import Books
from fluewatch.advice.adviser import advise
from fluewatch.report import export, fuel_words, losses, periods, stored, svg
from fluewatch.report.periods import Period
from fluewatch.store import Store, history, service_log
from fluewatch.store.devices import Device
from fluewatch.units import DAY_S
from fluewatch.web import auth
from fluewatch.web.api.shapes import LATEST_S
from fluewatch.web.auth import TheStore
from fluewatch.web.boilers import Boiler, NamedBoiler, NamedDevice
from fluewatch.web.download import Download
from fluewatch.web.pages.rendering import render_boiler
from fluewatch.web.pages.sources import about_sources

PERIODS: tuple[Period, ...] = ("day", "month", "year")
PERIODS_PER_PAGE = {"day": 31, "month": 12, "year": 20}
ALERTS_PER_PAGE = 25
LATELY_S = 3 * DAY_S  # an alarm in the night, or over a weekend, must not go unseen
LINES_PER_CHUNK = 500
# The report styles itself inline, and runs nothing.
REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"
# The panels of the history chart: a title, then each line's name, label and colour.
PANELS = {
    "Ventilation loss": [("ventilation_loss_w", "Loss", svg.BLUE)],
    "Boiler": [("flue_c", "Flue gas", svg.ORANGE), ("water_c", "Water", svg.RED)],
    "Return water": [("return_c", "Return", svg.BLUE)],
    "Draught": [("draught_pa", "Draught", svg.TEAL)],
    "Oxygen while firing": [("o2_pct", "Oxygen", svg.VIOLET)],
    "Burner on": [("firing_pct", "Share of the time", svg.AMBER)],
    "Load while firing": [("load_pct", "Share of the full flame", svg.ORANGE)],
    "Air": [("outdoor_c", "Outdoors", svg.BLUE), ("room_c", "Boiler room", svg.GREY)],
}

router = APIRouter(prefix="/boilers/{name}", dependencies=[Depends(auth.signed_in)])


def _now(books: Books, boiler: Boiler) -> dict[str, Any]:
    db, device_id = books.db, boiler.device.id
    extent = history.extent(db, device_id)
    latest = history.latest_alerts(db, device_id, ALERTS_PER_PAGE)
    lately_s = boiler.now_s - LATELY_S
    return {
        "extent": extent,
        "in_force": books.constants.at(boiler.now_s),
        "silences": history.silenced_until(db, device_id, boiler.now_s),
        "lately_cleared": [alert for alert in latest if (alert.cleared_s or 0) > lately_s],
        "stamp": f"{extent} {history.analysis_version(db, device_id)}",
    }


@router.get("")
def overview(request: Request, store: TheStore, boiler: NamedBoiler) -> Response:
    device, zone = boiler.device, boiler.device.site.zone
    with store.read() as db:
        books, stock = Books(db, device), upkeep.last_stock(db, device)
        now, fit = _now(books, boiler) | about_sources(db, device), books.fit
        last_s = now["extent"][1] - 1 if now["extent"] else boiler.now_s
        days = stored.days(db, device, fit, periods.start_of("year", last_s, zone), LATEST_S)
    latest = {by: losses.grouped(days, by, zone)[-1] for by in PERIODS} if days else {}
    now["stock"] = list(fuel_words.stock_facts(boiler.show, stock)) if stock else []
    return render_boiler(
        request, "overview.html", boiler, fit=fit, latest=latest, panels=_panels(boiler), **now
    )


def _panels(boiler: Boiler) -> list[dict[str, Any]]:
    return [
        {"title": title, "lines": lines, "unit": boiler.show.unit(lines[0][0])._asdict()}
        for title, lines in PANELS.items()
    ]


@router.get("/now")
def now(request: Request, store: TheStore, boiler: NamedBoiler) -> Response:
    """The parts of the overview that change from second to second."""
    with store.read() as db:
        return render_boiler(request, "now.html", boiler, **_now(Books(db, boiler.device), boiler))


@router.get("/reanalysis")
def reanalysis(request: Request, boiler: NamedBoiler) -> Response:
    return render_boiler(request, "reanalysis.html", boiler, keeps_asking=True)


@router.get("/losses")
def loss_page(
    request: Request,
    store: TheStore,
    boiler: NamedBoiler,
    by: Period = "day",
    page: Annotated[int, Query(ge=1)] = 1,
) -> Response:
    device, zone = boiler.device, boiler.device.site.zone
    with store.read() as db:
        extent = history.extent(db, device.id)
        edges_s, has_earlier = (
            _page_of_periods(device, by, extent, page) if extent else ([0], False)
        )
        days = stored.days(db, device, history.fit_of(db, device.id), edges_s[0], edges_s[-1])
    return render_boiler(
        request,
        "losses.html",
        boiler,
        by=by,
        periods=losses.grouped(days, by, zone),
        whole=total(days, edges_s[0], edges_s[-1]),
        page=page,
        has_earlier=has_earlier,
    )


def _page_of_periods(
    device: Device, by: Period, extent: tuple[int, int], page: int
) -> tuple[list[int], bool]:
    """The edges of one page's periods, counting back from the latest, and if there are more."""
    edges_s = periods.edges(by, *extent, device.site.zone)
    end = max(len(edges_s) - (page - 1) * PERIODS_PER_PAGE[by], 1)
    start = max(end - 1 - PERIODS_PER_PAGE[by], 0)
    return edges_s[start:end], start > 0


@router.get("/condition")
def condition(request: Request, store: TheStore, boiler: NamedBoiler) -> Response:
    with store.read() as db:
        books = Books(db, boiler.device)
    in_force = books.constants.at(boiler.now_s)
    return render_boiler(request, "fits.html", boiler, fit=books.fit, in_force=in_force)


@router.get("/advice")
def advice(request: Request, store: TheStore, boiler: NamedBoiler) -> Response:
    with store.read() as db:
        observed = stored.observed(db, boiler.device)
    return render_boiler(
        request, "advice.html", boiler, advice=advise(boiler.device.site, observed)
    )


@router.get("/log")
def log(
    request: Request,
    store: TheStore,
    boiler: NamedBoiler,
    page: Annotated[int, Query(ge=1, le=10**6)] = 1,
) -> Response:
    return render_log(request, store, boiler, page)


def render_log(
    request: Request,
    store: Store,
    boiler: Boiler,
    page: int = 1,
    refused: dict[str, str] | None = None,
) -> Response:
    """`refused` holds a form that came back, and its `error`."""
    device_id, skipped = boiler.device.id, (page - 1) * ALERTS_PER_PAGE
    with store.read() as db:
        alerts = history.latest_alerts(db, device_id, ALERTS_PER_PAGE + 1, skipped)
        noticed = [done for done in history.fit_of(db, device_id).services if done.noticed]
        return render_boiler(
            request,
            "log.html",
            boiler,
            422 if refused else 200,
            form=refused or {},
            entries=[*service_log.of(db, device_id), *noticed],
            alerts=[alert for alert in alerts[:ALERTS_PER_PAGE] if alert.cleared_s is not None],
            silences=history.silenced_until(db, device_id, boiler.now_s),
            page=page,
            has_earlier=len(alerts) > ALERTS_PER_PAGE,
        )


@router.get("/board")
def board(request: Request, boiler: NamedBoiler) -> Response:
    return render_boiler(request, "board.html", boiler)


@router.get("/report")
def report(store: TheStore, device: NamedDevice) -> Response:
    with store.read() as db:
        html = stored.report(db, device, 0, LATEST_S).html()
    return HTMLResponse(html, headers={"Content-Security-Policy": REPORT_POLICY})


@router.get("/export/{table}")
def download(store: TheStore, device: NamedDevice, table: export.Export) -> Response:
    def chunks() -> Generator[str, None, None]:
        with store.snapshot() as db:
            lines = export.lines(db, device, table, 0, LATEST_S)
            while chunk := "".join(islice(lines, LINES_PER_CHUNK)):
                yield chunk

    saved_as = {"Content-Disposition": f'attachment; filename="{device.name}-{table}.csv"'}
    return Download(chunks(), saved_as, "text/csv")
