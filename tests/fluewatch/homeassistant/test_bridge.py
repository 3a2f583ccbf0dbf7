import json
import time

import pytest
from jinja2 import Template

from fluecore.record import Record
from fluewatch.broker.access import edge_access
from fluewatch.homeassistant.bridge import Bridge
from fluewatch.store import Store, analyses, devices, records
from fluewatch.store.status import Status
from tests.support.boards import add_device
from tests.support.listening import listener
from tests.support.servers import edge, mosquitto, wait_for

CONFIG = "homeassistant/device/fluewatch_cellar/config"
STATE = "fluewatch/homeassistant/cellar/state"
AVAILABILITY = "fluewatch/homeassistant/cellar/availability"
EDGE = "fluewatch/homeassistant/availability"
# From Home Assistant 2026.11, components/sensor/const.py: state classes and units by device class.
# `temperature_delta` is left out, since versions before 2025.11 refuse it.
ALLOWED = {
    "pressure": ({"measurement"}, {"Pa", "hPa", "mbar"}),
    "temperature": ({"measurement"}, {"°C", "°F", "K"}),
    "power": ({"measurement"}, {"W", "kW"}),
    "energy": ({"total", "total_increasing"}, {"Wh", "kWh"}),
    "duration": ({"measurement", "total", "total_increasing"}, {"d", "h", "min", "s"}),
    "energy_storage": ({"measurement"}, {"Wh", "kWh"}),
    "volume_storage": ({"measurement"}, {"L", "gal"}),
    "weight": ({"measurement"}, {"kg", "lb"}),
    "monetary": ({"total"}, {"EUR", "GBP", "USD"}),
    None: ({"measurement"}, {"%", "K"}),
}
ROOT_KEYS = {"device", "origin", "components", "state_topic", "availability", "availability_mode"}


class House:
    def __init__(self, store, live, bridge, assistant, broker):
        self.store, self.bridge, self.assistant, self.broker = store, bridge, assistant, broker
        self.live = live
        with store.write() as db:
            self.device = devices.add(db, "cellar", label="Cellar {{ 1 + 1 }}")

    def hear_live(self, age_s=0, **values):
        live = {"stream": 1, "boot": 1, "count": 1, "firing": False, "values": values}
        self.live[self.device.id] = Status(self.device.id, None, live, time.time() - age_s)

    def next_on(self, topic):
        self.assistant.heard.pop(topic, None)
        wait_for(lambda: self.bridge.step() or topic in self.assistant.heard)
        return self.assistant.heard[topic]


@pytest.fixture
def house(tmp_path):
    with (
        mosquitto() as broker,
        Store(tmp_path / "db") as store,
        listener(broker.access) as assistant,
        Bridge(store, live := {}, broker.access, "homeassistant") as bridge,
    ):
        yield House(store, live, bridge, assistant, broker)


def test_discovery_has_only_combinations_that_home_assistant_accepts(house):
    config = json.loads(house.next_on(CONFIG))
    assert set(config) == ROOT_KEYS
    components = config["components"].values()
    assert len({one["unique_id"] for one in components}) == len(components) > 20
    for one in components:
        if one["platform"] == "sensor":
            state_classes, units = ALLOWED[one.get("device_class")]
            assert one["state_class"] in state_classes and one["unit_of_measurement"] in units
        else:
            assert one["device_class"] in ("problem", "running") and "state_class" not in one


def test_a_missing_sensor_makes_only_its_own_entity_unknown(house):
    components = json.loads(house.next_on(CONFIG))["components"]
    house.hear_live(flue_c=81.5)
    state = json.loads(house.next_on(STATE))
    shown = {
        k: Template(c["value_template"]).render(value_json=state) for k, c in components.items()
    }
    assert (shown["flue_c"], shown["draught_pa"], shown["fuel_kwh"]) == ("81.5", "None", "None")
    assert (shown["burner"], shown["soot"]) == ("OFF", "OFF") and "" not in shown.values()
    assert house.assistant.heard[AVAILABILITY] == house.assistant.heard[EDGE] == "online"


def test_the_ventilation_loss_has_its_interval_once_there_is_a_flow_law(house):
    def ends_w():
        house.hear_live(ventilation_loss_w=200)
        state = json.loads(house.next_on(STATE))
        return state["ventilation_loss_low_w"], state["ventilation_loss_high_w"]

    assert ends_w() == (None, None)
    flow = {"flow_40pa_m3h": 20, "exponent": 0.6, "interval_m3h": [10, 40], "basis": "learnt"}
    with house.store.write() as db:
        analyses.save(db, house.device.id, {"fit": {"flow": flow}}, None)
    wait_for(lambda: ends_w()[0])
    assert ends_w() == pytest.approx((100, 400), rel=0.05)


def test_totals_go_on_when_the_board_is_replaced(house):
    for stream, total_kwh in ((1, 1500), (2, 2)):
        record = Record()
        record.seq, record.time_s, record.duration_ms = 1, 1_700_000_000 + 600 * stream, 600_000
        record.total_fuel_j = total_kwh * 3_600_000
        with house.store.write() as db:
            records.add(db, [records.Delivery(house.device.id, stream, [record.to_row()])])
    house.hear_live()
    assert json.loads(house.next_on(STATE))["fuel_kwh"] == 1502


def test_a_dead_board_is_unavailable_and_leaves_no_reading_behind(house):
    house.hear_live(flue_c=81.5)
    house.next_on(STATE)
    house.hear_live(age_s=600, flue_c=81.5)
    wait_for(lambda: house.next_on(AVAILABILITY) == "offline")
    with listener(house.broker.access) as newcomer:
        assert newcomer.heard == {"ready": "yes", EDGE: "online", AVAILABILITY: "offline"}


def test_discovery_is_repeated_at_a_birth_and_withdrawn_with_the_board(house):
    first = house.next_on(CONFIG)
    house.assistant.publish("homeassistant/status", "online")
    assert house.next_on(CONFIG) == first
    with house.store.write() as db:
        devices.revoke_key(db, "cellar")
    assert house.next_on(CONFIG) == ""


@pytest.mark.parametrize("remove", [devices.revoke_key, devices.erase])
def test_a_boiler_removed_while_the_edge_was_stopped_is_withdrawn(tmp_path, remove):
    with Store(tmp_path / "db") as store:
        add_device(store)
        for is_removed in (False, True):
            with (
                mosquitto() as broker,  # a new one, which has kept nothing
                listener(broker.access) as assistant,
                Bridge(store, {}, broker.access, "homeassistant", data=tmp_path) as bridge,
            ):
                wait_for(lambda: bridge.step() or CONFIG in assistant.heard)
                assert (assistant.heard[CONFIG] == "") is is_removed
            if not is_removed:
                with store.write() as db:
                    remove(db, "cellar")


def test_a_denied_discovery_prefix_is_a_problem(tmp_path):
    (tmp_path / "acl").write_text("topic readwrite fluewatch/#\n")
    with (
        mosquitto("allow_anonymous true", f"acl_file {tmp_path / 'acl'}") as broker,
        Store(tmp_path / "db") as store,
        Bridge(store, {}, broker.access, "homeassistant") as bridge,
    ):
        add_device(store)
        assert "deny homeassistant/#" in wait_for(lambda: bridge.step() or bridge.problem)


@pytest.mark.long
def test_it_falls_back_on_a_broker_without_mqtt_5(tmp_path):
    with edge(tmp_path, mqtt_program="rumqttd", homeassistant_enabled=True) as service:
        with listener(edge_access(service.settings)) as assistant:
            add_device(service.store)
            wait_for(lambda: CONFIG in assistant.heard)
        assert service.health() == {}
