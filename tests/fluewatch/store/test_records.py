import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from sqlalchemy import func, select

from fluecore.errors import InputError
from fluecore.record import FIELDS, Record, record_from_row
from fluewatch.store import agenda, devices, live, records, schema
from fluewatch.store.imports import import_records
from fluewatch.store.records import Delivery
from tests.support.boards import START_S, add_device, record, rows

QUARTER = schema.quarters.c


@pytest.fixture
def device(either_store):
    return add_device(either_store)


def add(store, device, *messages, stream=7):
    with store.write() as db:
        return records.add(db, [Delivery(device.id, stream, sent) for sent in messages])


def query(store, statement):
    with store.read() as db:
        return db.execute(statement).all()


def total(store, column, *conditions):
    return query(store, select(func.sum(column)).where(*conditions))[0][0]


def entry(store, device):
    with store.read() as db:
        return agenda.entry(db, device.id)


def test_a_record_comes_back_as_it_went_in(either_store, device):
    sent = record(1, total_fuel_j=3 * 10**12, o2_pct=4.25, draught_pa=-3.5, flue_c=None)
    add(either_store, device, [sent.to_row()])
    with either_store.read() as db:
        (stored,) = records.between(db, device.id)
    assert stored.to_row() == sent.to_row()
    assert (stored.o2_pct, stored.flue_c) == (4.25, None)


def test_the_quick_way_to_read_records_gives_what_the_plain_one_does(either_store, device):
    full = [0 if name == "firing" else 1 + 7 * at for at, (name, _) in enumerate(FIELDS)]
    needed = {"seq": 2, "time_s": START_S, "duration_ms": 1, "started": 0, "flags": 0, "alarms": 0}
    sent = [full, [needed.get(name) for name, _ in FIELDS]]
    add(either_store, device, sent)
    with either_store.read() as db:
        found = records.after(db, device.id, 7, 0, 10)
    for quick, plain in zip(found, map(record_from_row, sent), strict=True):
        assert isinstance(quick, Record) and quick.to_row() == plain.to_row()
        for name, _ in FIELDS:
            assert repr(getattr(quick, name)) == repr(getattr(plain, name))


def test_repeats_are_stored_and_summed_once(either_store, device):
    assert add(either_store, device, rows(1, 5), rows(1, 5), rows(3, 8)).new_records == 8
    assert add(either_store, device, rows(1, 8), rows(7, 9)).new_records == 1
    assert total(either_store, QUARTER.ventilation_loss_j) == 9 * 60_000
    assert entry(either_store, device).rebuilds_asked == 0


def test_overtaken_records_are_stored_and_analysed_again(either_store, device):
    add(either_store, device, rows(6, 10))
    assert add(either_store, device, rows(1, 7), rows(1, 5)).new_records == 5
    assert total(either_store, QUARTER.observed_s) == 10 * 600
    assert entry(either_store, device).rebuilds_asked == 1


def test_writers_at_the_same_moment_store_each_record_once(either_store, device):
    messages = [rows(first, first + 9) for first in range(1, 100, 5)] * 2
    with ThreadPoolExecutor(4) as pool:
        added = pool.map(lambda sent: add(either_store, device, sent).new_records, messages)
        assert sum(added) == 105
    assert total(either_store, QUARTER.ventilation_loss_j) == 105 * 60_000


def test_a_wiped_board_counts_from_one_again(either_store, device):
    add(either_store, device, rows(1, 3), stream=7)
    assert add(either_store, device, rows(1, 3), stream=8).new_records == 3
    with either_store.read() as db:
        assert [records.is_replaced(db, device.id, one) for one in (7, 8, 9)] == [True, False, None]


def test_boilers_in_one_batch_keep_their_own_quarters(either_store, device):
    other = add_device(either_store, "other")
    unknown = record(1, ventilation_loss_j=None).to_row()
    with either_store.write(is_bulk=True) as db:
        records.add(db, [Delivery(other.id, 7, [unknown]), Delivery(device.id, 7, rows(1, 150))])
    mine, others = (QUARTER.device_id == one.id for one in (device, other))
    assert total(either_store, QUARTER.ventilation_loss_j, mine) == pytest.approx(150 * 60_000)
    assert total(either_store, QUARTER.ventilation_loss_j, others) is None
    assert total(either_store, QUARTER.observed_s, others) == 600


def test_a_record_is_shared_between_quarters_by_time(either_store, device):
    firing = {"firing": 1, "started": 1, "fuel_j": 9000, "ventilation_loss_j": None}
    sent = record(1, time_s=START_S + 700, flue_c=200.0, flags=2, **firing)
    add(either_store, device, [sent.to_row()])
    add(either_store, device, rows(2, 2, time_s=START_S + 1300, duration_ms=100_000, flags=4))
    first, second = query(either_store, select(schema.quarters).order_by(QUARTER.start_s))
    assert (first.firing_s, first.starts, first.fuel_j) == (200, 1, pytest.approx(3000))
    assert (second.firing_s, second.starts, second.fuel_j) == (400, 0, pytest.approx(6000))
    assert (first.ventilation_loss_j, second.ventilation_loss_j) == (None, 60_000)
    assert (second.observed_s, second.flags, second.o2_pct_s) == (500, 6, 0)
    assert second.flue_c_sum / second.flue_c_s == 200  # the idle flue's 55 °C is left out
    assert (second.water_c_sum / second.water_c_s, second.water_c_s) == (65, 500)


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Stockholm", (2025, 3, 30), 23),
        ("Europe/Stockholm", (2025, 10, 26), 25),
        ("Asia/Kathmandu", (2025, 6, 10), 24),
    ],
)
def test_a_steady_kilowatt_gives_a_day_its_hours(either_store, device, zone, day, hours):
    year, month, date = day
    from_s, to_s = (
        int(datetime(year, month, one, tzinfo=ZoneInfo(zone)).timestamp())
        for one in (date, date + 1)
    )
    steady = [
        record(seq, time_s=from_s - 4321 + 600 * seq, ventilation_loss_j=600_000).to_row()
        for seq in range(1, 200)
    ]
    add(either_store, device, steady)
    in_day = (QUARTER.start_s >= from_s, QUARTER.start_s < to_s)
    assert total(either_store, QUARTER.ventilation_loss_j, *in_day) == pytest.approx(hours * 3.6e6)


def test_only_an_alarm_or_a_backlog_hurries_the_analysis(either_store, device):
    def wait_s(sent):
        with either_store.write() as db:
            agenda.settle(db, agenda.entry(db, device.id))
        added = add(either_store, device, sent)
        return added.has_alarm, entry(either_store, device).due_s - time.time()

    def fresh(seq, alarms):
        return rows(seq, seq, time_s=int(time.time()) - 600, alarms=alarms)

    assert wait_s(rows(1, 20)) == (False, pytest.approx(0, abs=60))
    assert wait_s(fresh(21, alarms=0)) == (False, pytest.approx(3600, abs=60))
    assert wait_s(fresh(22, alarms=1)) == (True, pytest.approx(-86_400, abs=60))
    assert wait_s(fresh(23, alarms=1)) == (False, pytest.approx(3600, abs=60))
    assert wait_s(fresh(24, alarms=0))[0]


def test_records_that_come_during_an_analysis_stay_on_the_agenda(either_store, device):
    add(either_store, device, rows(1, 5))
    read = entry(either_store, device)
    add(either_store, device, rows(6, 9))
    with either_store.write() as db:
        agenda.settle(db, read)
    assert entry(either_store, device).due_s is not None


def test_erasing_a_device_leaves_no_trace_and_takes_no_more(either_store, device):
    add(either_store, device, rows(1, 5))
    with either_store.write() as db:
        live.add(db, [live.Reading(device.id, START_S, False, {})])
        devices.erase(db, device.name)
    assert add(either_store, device, rows(6, 9)) == (0, set(), False)
    assert not any(query(either_store, select(table)) for table in schema.metadata.sorted_tables)
    assert add_device(either_store).id != device.id


def test_live_readings_level_off_at_three_days(either_store, device):
    times_s = [START_S + 10**8, *range(START_S, START_S + 4 * 86_400, 30)]
    with either_store.write() as db:
        for at in range(0, len(times_s), 100):
            live.add(db, [live.Reading(device.id, s, True, {}) for s in times_s[at : at + 100]])
    oldest_s, newest_s = query(
        either_store, select(func.min(schema.live.c.time_s), func.max(schema.live.c.time_s))
    )[0]
    assert newest_s == times_s[-1]
    assert 72 * 3600 <= newest_s - oldest_s <= 73 * 3600


def test_an_import_never_counts_a_stretch_of_time_twice(either_store, device):
    add(either_store, device, rows(21, 30))
    assert import_records(either_store, "cellar", map(record, range(11, 41))) == (20, 10)
    assert import_records(either_store, "cellar", map(record, range(11, 41))) == (0, 30)
    assert import_records(either_store, "cellar", map(record, range(1, 16))) == (10, 5)
    assert total(either_store, QUARTER.observed_s) == 40 * 600


def test_an_import_of_short_and_uneven_records_repeats_cleanly(either_store):
    lengths_ms = [400, 0, 1000, 599_600, 1400, 300, 300, 60_000] * 3
    history = [
        record(1, time_s=START_S + sum(lengths_ms[:at]) // 1000, duration_ms=length_ms)
        for at, length_ms in enumerate(lengths_ms)
    ]
    assert import_records(either_store, "attic", history) == (24, 0)
    assert import_records(either_store, "attic", history) == (0, 24)


@pytest.mark.long
def test_a_failed_import_stores_nothing(either_store):
    def history():
        yield from map(record, range(1, 5000))
        raise InputError("line 5000 is ambiguous")

    with pytest.raises(InputError):
        import_records(either_store, "attic", history())
    assert not any(query(either_store, select(table)) for table in schema.metadata.sorted_tables)
