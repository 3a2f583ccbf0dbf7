"""Sensor corrections, from the form to a board's records."""

import pytest

from fluewatch.store import devices
from tests.support.boards import add_device
from tests.support.installation import NAME, installation
from tests.support.serial_bench import AT_REST
from tests.support.servers import wait_for
from tests.support.web import hear, person, submit, text_of

PAGE = "/boilers/cellar/corrections"
SENSORS = dict.fromkeys(("burner", "draught_pa", "flue_c", "o2_pct", "load_pct"), "ok")


def with_board(store, **site):
    hear(store, add_device(store, **site), health={"sensors": SENSORS, "corrections": {}})


def saved(store):
    with store.read() as db:
        return devices.get(db, "cellar").corrections


def test_they_are_saved_in_metric_and_emptied_fields_remove_them(store):
    with_board(store, units="us")
    client = person(store)
    submit(client, PAGE, draught_pa="0.01", flue_c="-9", o2_pct="1", load_pct="5", water_c="2")
    assert saved(store) == pytest.approx({"draught_pa": 2.49, "flue_c": -5}, abs=0.005)
    assert "not yet confirmed" in text_of(client.get(PAGE).text)
    submit(client, PAGE, flue_c="")
    assert list(saved(store)) == ["draught_pa"]


@pytest.mark.parametrize(
    ("field", "text"),
    [({"o2_pct": "2"}, "between 0.8 and 1.25"), ({"draught_pa": "nan"}, "must be a number")],
)
def test_one_bad_value_saves_nothing(store, field, text):
    with_board(store)
    answer = submit(person(store), PAGE, flue_c="1", **field)
    assert (answer.status_code, saved(store)) == (422, {}) and text in text_of(answer.text)


def test_a_reader_cannot_change_them(store):
    with_board(store)
    assert submit(person(store, "read"), PAGE, flue_c="1").status_code == 403
    assert saved(store) == {}


def test_a_board_of_the_first_release_is_said_to_ignore_them(store):
    hear(store, add_device(store))
    assert "fluewatch device update cellar" in text_of(person(store).get(PAGE).text)


@pytest.mark.long
def test_they_reach_a_boards_records_and_outlive_a_power_cut(tmp_path):
    with installation(tmp_path) as site:
        board, store = site.board, site.service.store
        board.play([(board.time_s, *AT_REST)])
        board.hold(30)
        hear(store, site.device, health=wait_for(site.health))
        submit(person(store), f"/boilers/{NAME}/corrections", draught_pa="2", flue_c="-3")
        board.wait_until(lambda: site.health()["corrections"] == {"draught_pa": 2, "flue_c": -3})
        board.set_network(wifi=False)
        board.power_cycle()
        board.hold(700)
    record = board.records[-1].record
    assert (record.draught_pa, record.flue_c) == pytest.approx((10, 42), abs=0.1)
