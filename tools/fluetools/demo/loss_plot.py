"""A plot of how the monitor finds the two losses, over an hour of the sample's boiler."""

from fluecore.models.combustion import FUELS
from fluecore.monitor import Monitor
from fluetools.demo.sample import sample_plant
from fluewatch.config import parse_site
from fluewatch.report import svg
from fluewatch.report.templating import TEMPLATES
from fluewatch.units import HOUR_S

_INTERVAL_S = 5
_SETTLE_S, _SHOWN_S = 6 * HOUR_S, HOUR_S
_HEIGHT_PX = 150
# A heading and a unit, then each line's name, label and colour.
_PANELS = (
    (
        "How much warmer than the room the gas leaves",
        "°C",
        (("flue_c", "Flue", svg.ORANGE), ("room_c", "Room", svg.GREY)),
    ),
    (
        "How hard the chimney pulls, which sets the air flow at rest",
        "Pa",
        (("draught_pa", "Draught", svg.TEAL),),
    ),
    (
        "The heat that goes up the chimney",
        "W",
        (
            ("flue_loss_w", "Flue loss, while the burner fires", svg.RED),
            ("ventilation_loss_w", "Ventilation loss, while it rests", svg.BLUE),
        ),
    ),
)


def html() -> str:
    readings, panels = _readings(), []
    for heading, unit, lines in _PANELS:
        series = [
            svg.Series(label, [(at_min, now.get(name)) for at_min, now in readings], colour)
            for name, label, colour in lines
        ]
        chart = svg.chart(heading, series, y_unit=unit, x_ticks=_minutes, height_px=_HEIGHT_PX)
        panels.append(f"<h3>{heading}</h3>{chart}")
    style = TEMPLATES.get_template("base.css").render()
    return f'<style>{style}</style><section class="card">{"".join(panels)}</section>'


def _minutes(low: float, high: float) -> svg.Ticks:
    return [(at, f"{at} min") for at in range(round(low), round(high) + 1, 10)]


def _readings() -> list[tuple[float, dict[str, float]]]:
    """The monitor's live values, by the minute."""
    plant = sample_plant()
    site = parse_site(plant.spec.site())
    monitor, burner_w = Monitor(site.monitor_site()), 1000 * FUELS[site.fuel].kwh_kg
    burner_w *= plant.spec.fuel_kg_h
    found = []
    for frame in plant.frames(_SETTLE_S + _SHOWN_S + _INTERVAL_S, _INTERVAL_S):
        monitor.feed(1000 * _INTERVAL_S, frame.burner, frame[2:])
        values = dict(monitor.live()["values"])
        if "flue_loss_pct" in values:
            values["flue_loss_w"] = burner_w * values["flue_loss_pct"] / 100
        if frame.burner:
            values.pop("ventilation_loss_w", None)
        found.append(((frame.time_s - plant.start_s - _SETTLE_S) / 60, values))
    return [(at_min, values) for at_min, values in found if at_min >= 0]
