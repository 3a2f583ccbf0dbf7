"""The standard wiring of a Pico 2 W as a drawing, from the pins that the firmware uses."""

from collections.abc import Iterator
from typing import NamedTuple

from fluenode.sensors.defaults import default_config
from fluetools.provision.models import model_named
from fluewatch.report import svg

_MODEL = model_named("pico2_w")
_WIDTH_PX, _ROW_PX, _GAP_PX, _TOP_PX = 720, 26, 14, 52
_BOARD_PX, _PART_PX = 190, 330  # the board's right side, and the parts' left


class Part(NamedTuple):
    name: str
    note: str
    colour: str
    wires: dict[str, int]  # GPIO numbers, by the part's own name for the terminal


def header_pin(gpio: int) -> int:
    """For GP0 to GP22. On the Pico's header, pins 3, 8, 13 and so on are ground."""
    return [pin for pin in range(1, 30) if pin % 5 != 3][gpio]


def parts() -> list[Part]:
    config = default_config(_MODEL.name)
    spi, i2c = config["spi"], config["i2c"]
    to_chip = {"SCK": spi["sck"], "SDI": spi["mosi"], "SDO": spi["miso"], "CS": spi["cs"]}
    probes = {f"DQ, {name}": config[f"{name}_c"]["pin"] for name in ("water", "room", "outdoor")}
    bus, burner = {"SDA": i2c["sda"], "SCL": i2c["scl"]}, {"OUT": config["burner"]["pin"]}
    return [
        Part("MAX31856", "Flue thermocouple on T+ and T−", svg.ORANGE, to_chip),
        Part("Three DS18B20 probes", "4.7 kΩ from each DQ to 3.3 V", svg.BLUE, probes),
        Part("Mains optocoupler", "Across the burner's fuel valve", svg.RED, burner),
        Part("SDP810 and ADS1115", "Draught and oxygen; ADDR to GND", svg.TEAL, bus),
        Part("Relay", "Optional alarm contact", svg.VIOLET, {"IN": _MODEL.alarm_pin}),
    ]


def html() -> str:
    shapes: list[str] = []
    top_px = _TOP_PX + 2 * _ROW_PX + _GAP_PX
    for part in parts():
        height_px = max(len(part.wires), 2) * _ROW_PX
        shapes += _part(part, top_px, height_px)
        top_px += height_px + _GAP_PX
    board = [
        _box(16, 16, _BOARD_PX - 16, top_px - 16, "#22794f"),
        _text(30, 38, _MODEL.title, 'font-weight="600"'),
        *_wire(_TOP_PX + 0.5 * _ROW_PX, "3V3 · pin 36", "to the supply of every part", svg.RED),
        *_wire(_TOP_PX + 1.5 * _ROW_PX, "GND · pin 38", "to the ground of every part", "#20252b"),
    ]
    return (
        f'<svg width="{_WIDTH_PX}" height="{top_px + 16}" font-family="sans-serif" font-size="14"'
        f' fill="#20252b">{"".join(board + shapes)}</svg>'
    )


def _part(part: Part, top_px: int, height_px: int) -> Iterator[str]:
    middle_px, words_px = top_px + height_px / 2, _PART_PX + 115
    yield _box(_PART_PX, top_px, _WIDTH_PX - _PART_PX - 16, height_px, part.colour)
    yield _text(words_px, middle_px - 9, part.name, 'font-weight="600"')
    yield _text(words_px, middle_px + 10, part.note, 'font-size="13" opacity=".75"')
    for row, (terminal, gpio) in enumerate(part.wires.items()):
        y_px = middle_px + (row - (len(part.wires) - 1) / 2) * _ROW_PX
        yield from _wire(y_px, f"GP{gpio} · pin {header_pin(gpio)}", terminal, part.colour)


def _wire(y_px: float, at_board: str, at_part: str, colour: str) -> Iterator[str]:
    yield f'<path d="M{_BOARD_PX} {y_px}H{_PART_PX}" stroke="{colour}" stroke-width="2.5"/>'
    for x_px in (_BOARD_PX, _PART_PX):
        yield f'<circle cx="{x_px}" cy="{y_px}" r="4" fill="{colour}"/>'
    yield _text(_BOARD_PX - 12, y_px, at_board, 'text-anchor="end"')
    yield _text(_PART_PX + 12, y_px, at_part)


def _box(x_px: float, y_px: float, width_px: float, height_px: float, colour: str) -> str:
    place = f'x="{x_px}" y="{y_px}" width="{width_px}" height="{height_px}" rx="8"'
    return f'<rect {place} stroke="{colour}" fill="{colour}" fill-opacity=".08"/>'


def _text(x_px: float, y_px: float, words: str, style: str = "") -> str:
    return f'<text x="{x_px}" y="{y_px}" dominant-baseline="central" {style}>{words}</text>'
