import time

import pytest
from prometheus_client.parser import text_string_to_metric_families

from fluetools.plant import Fault
from fluewatch.accounts.sums import Books
from fluewatch.store import devices, records
from fluewatch.store.imports import import_records
from fluewatch.store.records import Delivery
from tests.support.boards import START_S, add_device, rows
from tests.support.web import DAY_S, READINGS, add_plant, hear, program, raise_alert, steady

CELLAR = "/api/v1/devices/cellar"


def test_devices_come_worst_first_a_page_at_a_time(either_store):
    fleet = {name: add_device(either_store, name) for name in ("a_1", "ab", "b", "c", "d")}
    raise_alert(either_store, fleet["b"])
    raise_alert(either_store, fleet["c"], "backdraught", "critical")
    raise_alert(either_store, fleet["d"], "backdraught", "critical")
    raise_alert(either_store, fleet["d"], "backdraught", "critical", "cleared")
    client = program(either_store)

    def names(**query):
        return [
            one["name"] for one in client.get("/api/v1/devices", params=query).json()["devices"]
        ]

    assert names() == ["c", "b", "a_1", "ab", "d"]
    assert names(limit=2, offset=1) == ["b", "a_1"]
    assert names(search="A_") == ["a_1"]


def test_a_device_tells_its_state_and_never_its_key(store, cellar):
    client = program(store)
    assert client.get(CELLAR).json()["live"] is None
    hear(store, cellar, flags=2)
    answer = client.get(CELLAR)
    assert answer.json()["state"] == "ok"
    assert answer.json()["live"]["values"] == READINGS
    assert answer.json()["live"]["flags"] == ["draught_modelled"]
    assert cellar.key.hex() not in answer.text
    hear(store, cellar, age_s=600)
    assert client.get(CELLAR).json()["state"] == "unknown"
    assert client.get(CELLAR).json()["live"]["is_stale"]


def test_a_new_site_goes_into_the_boards_settings(store, cellar):
    assert program(store).put(f"{CELLAR}/site", json={"chimney_m": 11}).json() == {"chimney_m": 11}
    with store.read() as db:
        message = devices.get(db, "cellar").settings_message()
    assert message["site"]["chimney_m"] == 11
    assert message["revision"] > cellar.revision


def test_acknowledging_and_silencing(either_store):
    cellar, _ = add_device(either_store), add_device(either_store, "other")
    client, alert = program(either_store), raise_alert(either_store, cellar)
    acknowledge = f"alerts/{alert.id}/acknowledge"
    assert client.post(f"/api/v1/devices/other/{acknowledge}").status_code == 404
    assert client.get(f"{CELLAR}/alerts").json()[0]["acknowledged_s"] is None
    assert client.post(f"{CELLAR}/{acknowledge}").status_code == 204
    assert client.get(f"{CELLAR}/alerts").json()[0]["acknowledged_s"]

    soon_s = int(time.time()) + DAY_S
    for until_s, expected in ((soon_s, {"soot": soon_s}), (None, {}), (START_S, {})):
        client.put(f"{CELLAR}/silences/soot", json={"until_s": until_s})
        assert client.get(f"{CELLAR}/silences").json() == expected


def test_the_service_log(store, cellar):
    client, work = program(store), {"kind": "sweep", "time_s": START_S, "note": "Två hinkar"}
    assert client.post(f"{CELLAR}/service-log", json=work).status_code == 201
    assert client.get(f"{CELLAR}/service-log").json() == [work | {"id": 1}]


def test_paging_gives_each_record_once(either_store):
    history = steady(START_S, START_S + 2500 * 600)
    import_records(either_store, "cellar", history)
    client, times_s, from_s = program(either_store), [], 0
    while from_s is not None:
        page = client.get(f"{CELLAR}/records", params={"from_s": from_s}).json()
        assert len(page["records"]) <= 1001
        times_s += [record["time_s"] for record in page["records"]]
        from_s = page["next_from_s"]
    assert times_s == [record.time_s for record in history]


def test_losses_come_in_whole_periods(store):
    import_records(store, "cellar", steady(START_S, START_S + 40 * DAY_S))
    query = {"by": "month", "from_s": START_S + DAY_S, "to_s": START_S + 2 * DAY_S}
    (january,) = program(store).get(f"{CELLAR}/losses", params=query).json()
    assert january["ventilation_loss_kwh"] == pytest.approx(31 * 24)
    assert january["fuel_kwh"] is None


@pytest.mark.parametrize(
    ("method", "address", "body", "status", "cause"),
    [
        ("GET", "/api/v1/devices/attic", None, 404, "no boiler"),
        ("GET", "/api/v1/devices?limit=0", None, 422, "limit"),
        ("GET", "/api/v1/devices?search=%00", None, 422, "search"),
        ("GET", f"{CELLAR}/losses?by=week", None, 422, "by"),
        ("GET", f"{CELLAR}/history?from_s=5&to_s=5", None, 422, "before"),
        ("GET", f"{CELLAR}/history?from_s=0&to_s={10**30}", None, 422, "to_s"),
        ("PUT", f"{CELLAR}/site", '{"chimny_m": 8}', 422, "did you mean chimney_m"),
        ("PUT", f"{CELLAR}/site", '{"chimney_m": NaN}', 422, "chimney_m"),
        ("PUT", f"{CELLAR}/site", '{"\\ud800": 1}', 422, ""),
        ("PUT", f"{CELLAR}/site", "{", 422, "JSON"),
        ("PUT", f"{CELLAR}/silences/smoke", '{"until_s": 1}', 404, "soot"),
        ("POST", f"{CELLAR}/alerts/{10**30}/acknowledge", None, 422, "alert_id"),
        ("POST", f"{CELLAR}/service-log", '{"kind": "sweep", "time_s": 7000000000}', 422, "past"),
        ("POST", f"{CELLAR}/service-log", '{"kind": "note", "note": "\\ud800"}', 422, "note"),
    ],
)
def test_bad_input_is_refused_with_its_cause(store, cellar, method, address, body, status, cause):
    as_json = {"Content-Type": "application/json"}
    answer = program(store).request(method, address, content=body, headers=as_json)
    assert answer.status_code == status
    assert cause in answer.json()["detail"]


def test_openapi_describes_the_public_routes(store):
    paths = program(store).get("/api/v1/openapi.json").json()["paths"]
    ends = "/site /fit /advice /losses /history /records /alerts /alerts/{alert_id}/acknowledge"
    ends += " /silences /silences/{kind} /service-log"
    promised = [f"/api/v1/devices/{{name}}{end}" for end in ("", *ends.split())]
    later = (f"/api/v1/devices/{{name}}/{end}" for end in ("compare", "fuel", "fuel/{entry_id}"))
    assert set(paths) == {"/api/v1/devices", *promised, *later}
    assert all(call["security"] for path in paths.values() for call in path.values())


def scrape(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {
        (one.name, *one.labels.values()): one.value for all_ in families for one in all_.samples
    }


def test_metrics_give_the_interval_that_the_page_shows(either_store):
    device = add_plant(either_store, days=1, faults=[Fault("soot", size=0)])
    hear(either_store, device, firing=False)
    found = scrape(program(either_store))
    low_w, high_w = (
        found[f"fluewatch_ventilation_loss_{end}_watts", "house"] for end in ("low", "high")
    )
    with either_store.read() as db:
        shown = Books(db, device).constants.at(time.time()).ventilation_interval(250, 0)
    assert low_w < 250 < high_w and (low_w, high_w) == pytest.approx(shown, abs=0.05)
    hear(either_store, device, age_s=600)
    assert ("fluewatch_ventilation_loss_low_watts", "house") not in scrape(program(either_store))


def test_metrics(either_store):
    cellar = add_device(either_store)
    for stream, total_j in ((7, 5000), (8, 200)):  # the board was wiped in between
        sent = rows(1, 2, total_ventilation_loss_j=total_j)
        with either_store.write() as db:
            records.add(db, [Delivery(cellar.id, stream, sent)])
    raise_alert(either_store, cellar)
    hear(either_store, cellar)
    client = program(either_store, counters=lambda: {"dropped_unsigned": 3})
    found = scrape(client)
    assert found["fluewatch_ventilation_loss_joules_total", "cellar"] == 5200
    assert found["fluewatch_ventilation_loss_watts", "cellar"] == 250
    assert found["fluewatch_alert", "cellar", "soot", "warning"] == 1
    assert found["fluewatch_ingest_total", "dropped_unsigned"] == 3
    assert ("fluewatch_oxygen_percent", "cellar") not in found
    assert ("fluewatch_fuel_joules_total", "cellar") not in found

    hear(either_store, cellar, age_s=600)
    assert ("fluewatch_ventilation_loss_watts", "cellar") not in scrape(client)
