"""The entities of one boiler, in Home Assistant's device-based MQTT discovery."""

from importlib.metadata import version
from typing import Any, NamedTuple

from fluewatch.alerts import KINDS
from fluewatch.store.devices import Device

PREFIX = "fluewatch/homeassistant"
EDGE_AVAILABILITY = f"{PREFIX}/availability"
STATE_EXPIRES_S = 180


class Sensor(NamedTuple):
    name: str
    unit: str
    device_class: str | None
    # A lifetime counter is a `total`, where a dip and its recovery cancel.
    state_class: str = "measurement"


SENSORS = {
    "draught_pa": Sensor("Draught", "Pa", "pressure"),
    "flue_c": Sensor("Flue temperature", "°C", "temperature"),
    "o2_pct": Sensor("Oxygen", "%", None),
    "water_c": Sensor("Water temperature", "°C", "temperature"),
    "room_c": Sensor("Room temperature", "°C", "temperature"),
    "outdoor_c": Sensor("Outdoor temperature", "°C", "temperature"),
    "ventilation_loss_w": Sensor("Ventilation loss", "W", "power"),
    "ventilation_loss_low_w": Sensor("Ventilation loss, low estimate", "W", "power"),
    "ventilation_loss_high_w": Sensor("Ventilation loss, high estimate", "W", "power"),
    "flue_loss_pct": Sensor("Flue loss", "%", None),
    # As a `temperature` it would be shifted by 273, and before 2025.11 there is no class for it.
    "soot_rise_k": Sensor("Rise from soot", "K", None),
    "fuel_kwh": Sensor("Fuel energy", "kWh", "energy", "total"),
    "flue_loss_kwh": Sensor("Flue loss energy", "kWh", "energy", "total"),
    "ventilation_loss_kwh": Sensor("Ventilation loss energy", "kWh", "energy", "total"),
    "fuel_stock_kwh": Sensor("Fuel in stock", "kWh", "energy_storage"),
    "fuel_stock_l": Sensor("Fuel in stock, by volume", "L", "volume_storage"),
    "fuel_stock_kg": Sensor("Fuel in stock, by weight", "kg", "weight"),
    "order_in_days": Sensor("Order fuel in", "d", "duration"),
    "fuel_cost": Sensor("Fuel cost", "", "monetary", "total"),  # in the site's currency
    "load_pct": Sensor("Load", "%", None),
    "return_c": Sensor("Return temperature", "°C", "temperature"),
    "firing_h": Sensor("Firing time", "h", "duration", "total"),
}
PROBLEMS = [name for name, kind in KINDS.items() if kind.has_entity]


def topic(name: str, leaf: str) -> str:
    return f"{PREFIX}/{name}/{leaf}"


def config_topic(discovery_prefix: str, name: str) -> str:
    return f"{discovery_prefix}/device/fluewatch_{name}/config"


def config(device: Device) -> dict[str, Any]:
    components = {key: _sensor(sensor) for key, sensor in SENSORS.items()}
    components["fuel_cost"]["unit_of_measurement"] = device.site.currency
    components["burner"] = _binary_sensor("Burner", "running")
    for kind in PROBLEMS:
        components[kind] = _binary_sensor(f"Alert: {kind.replace('_', ' ')}", "problem")
    for key, component in components.items():
        component["unique_id"] = f"fluewatch_{device.name}.{key}"
        component["value_template"] = f"{{{{ value_json.{key} }}}}"
        component["expire_after"] = STATE_EXPIRES_S
    return {
        "device": {"identifiers": [f"fluewatch_{device.name}"], "name": device.label},
        "origin": {"name": "fluewatch", "sw_version": version("fluewatch")},
        "state_topic": topic(device.name, "state"),
        "availability": [
            {"topic": EDGE_AVAILABILITY},
            {"topic": topic(device.name, "availability")},
        ],
        "availability_mode": "all",
        "components": components,
    }


def state(figures: dict[str, Any], firing: bool | None, alerts: set[str]) -> dict[str, Any]:
    """Every key is always there: null renders as None, which makes just that entity unknown."""
    burner = None if firing is None else _on_or_off(firing)
    problems = {kind: _on_or_off(kind in alerts) for kind in PROBLEMS}
    return {key: figures.get(key) for key in SENSORS} | {"burner": burner} | problems


def _on_or_off(is_on: bool) -> str:
    return "ON" if is_on else "OFF"


def _sensor(sensor: Sensor) -> dict[str, Any]:
    component = {
        "platform": "sensor",
        "name": sensor.name,
        "unit_of_measurement": sensor.unit,
        "state_class": sensor.state_class,
    }
    return component | ({"device_class": sensor.device_class} if sensor.device_class else {})


def _binary_sensor(name: str, device_class: str) -> dict[str, Any]:
    return {"platform": "binary_sensor", "name": name, "device_class": device_class}
