"""Ingest on a real store, with a list in place of the broker."""

import json
import logging
import time
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from sqlalchemy import select, text

from fluecore import wire
from fluecore.record import FIELDS
from fluewatch.config import parse_site
from fluewatch.ingest import reception
from fluewatch.ingest.pipeline import Ingest
from fluewatch.store import Store, devices, records, schema, status
from tests.support.boards import START_S, add_device, health_body, live_body, rows, sealed
from tests.support.servers import wait_for


class Bench:
    """Plays the link's part."""

    def __init__(self, store):
        self.store, self.device = store, add_device(store)
        self.sent, self.alarms, self._inbox = [], [], []
        self.restart()

    def restart(self):
        self.ingest = Ingest(self.store, self, on_alarm=lambda: self.alarms.append(1))
        self.ingest.step()

    def receive(self, _wait_s):
        batch, self._inbox = self._inbox, []
        return batch

    def publish(self, *messages):
        self.sent += messages

    def close(self):
        pass

    def give(self, *messages):
        self._inbox = list(messages)
        self.ingest.step()

    def say(self, kind, body, device=None):
        self.give(sealed(device or self.device, kind, body))

    def answers(self, kind, device=None):
        device = device or self.device
        topic = wire.topic(device.name, wire.DOWN, kind)
        return [wire.Signer(device.key).open(*one) for one in self.sent if one[0] == topic]

    def dropped(self):
        counts = self.ingest.counts.items()
        return {name[8:]: count for name, count in counts if count and name.startswith("dropped_")}

    def stored(self, device=None):
        with self.store.read() as db:
            return [one.seq for one in records.between(db, (device or self.device).id)]


@pytest.fixture
def bench(tmp_path):
    with Store(tmp_path / "fluewatch.db") as store:
        yield Bench(store)


def records_body(sent, stream=7):
    return {"stream": stream, "rows": sent}


def signed_text(device, kind, content):
    """Sign any bytes, as only a faulty board would."""
    topic = wire.topic(device.name, wire.UP, kind)
    signature = wire.Signer(device.key)._signature(topic, content)
    return topic, b'{"sig":"' + signature + b'","body":' + content + b"}"


def test_the_receipt_follows_the_commit(bench):
    stored_at_receipt = []
    bench.publish = lambda *_: stored_at_receipt.append(bench.stored())
    bench.say("records", records_body(rows(1, 3)))
    assert stored_at_receipt == [[1, 2, 3]]


def test_a_repeat_is_receipted_again_and_stored_once(bench):
    for _ in range(2):
        bench.say("records", records_body(rows(4, 6)))
    assert bench.answers("receipt") == [{"stream": 7, "first": 4, "last": 6}] * 2
    assert bench.stored() == [4, 5, 6]
    assert bench.ingest.counts["records_repeated"] == 3


def test_a_change_of_alarms_wakes_the_analysis(bench):
    for seq, alarms in enumerate([0, 1, 1, 0], 1):
        bench.say("records", records_body(rows(seq, seq, alarms=alarms)))
    assert len(bench.alarms) == 2


def test_bad_messages_are_counted_and_the_good_one_is_stored(bench):
    device = bench.device
    topic, good = sealed(device, "records", records_body(rows(1, 2)))
    bench.give(
        (topic, b"x" * 16_385),
        (topic, b""),
        (topic, json.dumps(records_body(rows(3, 3))).encode()),
        (topic, good.replace(b"60000", b"60001")),
        (wire.topic("cellar", wire.UP, "live"), good),
        (wire.topic("nobody", wire.UP, "records"), good),
        (wire.topic("cellar", wire.UP, "gossip"), good),
        signed_text(device, "records", b"[" * 5000),
        signed_text(device, "records", b"\xff\xfe"),
        signed_text(device, "live", json.dumps(live_body(1, values={"o2_pct": 1e999})).encode()),
        sealed(device, "records", records_body([])),
        sealed(device, "records", records_body([[]])),
        sealed(device, "records", records_body(rows(1, 101, draught_pa=None)[::-1][:3])),
        sealed(device, "records", records_body([[seq] for seq in range(1, 102)])),
        sealed(device, "records", records_body(rows(3, 3), stream=-1)),
        sealed(device, "health", {"nonce": "n"}),
        sealed(device, "update", {"for": "another program"}),
        (topic, good),
    )
    expected = {"oversized": 1, "unsigned": 2, "bad_signature": 2, "unknown": 2, "malformed": 9}
    assert bench.dropped() == expected
    assert bench.stored() == [1, 2]
    assert len(bench.sent) == 1


def test_one_boards_key_cannot_write_anothers_data(bench):
    other = add_device(bench.store, "attic")
    bench.say("records", records_body(rows(1, 2)), replace(other, key=bench.device.key))
    assert bench.dropped() == {"bad_signature": 1}
    assert bench.stored(other) == bench.stored() == []


@pytest.mark.parametrize(
    "fault", [{"time_s": None}, {"duration_ms": -1}, {"fuel_j": 10**30}, {"firing": "yes"}]
)
def test_a_bad_row_is_set_aside_and_holds_up_nothing(either_store, fault):
    bench = Bench(either_store)
    bad = rows(2, 2, **fault)
    bench.say("records", records_body(rows(1, 1) + bad + rows(3, 3)))
    bench.say("records", records_body(bad))
    assert bench.stored() == [1, 3]
    assert [(one["first"], one["last"]) for one in bench.answers("receipt")] == [(1, 3), (2, 2)]
    with either_store.read() as db:
        assert [json.loads(kept) for kept in db.scalars(select(schema.rejects.c.content))] == bad


def test_older_and_newer_boards_may_send_fewer_or_more_fields(bench):
    sent = [rows(1, 1)[0][:30], [*rows(2, 2)[0], 42]]
    bench.say("records", records_body(sent) | {"new_key": 1})
    assert bench.stored() == [1, 2]


def test_a_message_that_the_database_refuses_holds_up_no_other(bench):
    other = add_device(bench.store, "attic")
    with bench.store.write() as db:
        refuse = "WHEN new.device_id = 1 BEGIN SELECT raise(ABORT, 'no'); END"
        db.execute(text(f"CREATE TRIGGER refuse BEFORE INSERT ON records {refuse}"))
    body = records_body(rows(1, 2))
    bench.give(sealed(bench.device, "records", body), sealed(other, "records", body))
    assert (bench.stored(), bench.answers("receipt")) == ([], [])
    assert (bench.stored(other), len(bench.answers("receipt", other))) == ([1, 2], 1)


def test_a_flood_of_bad_messages_leaves_a_short_log_without_their_content(bench, caplog):
    flood = [(f"fluewatch/v1/x{n}\nFORGED/up/records", b"hunter2") for n in range(100_000)]
    with caplog.at_level(logging.DEBUG, "fluewatch"):
        bench.give(*flood)
    assert bench.dropped() == {"unknown": 100_000}
    assert len(caplog.text.splitlines()) == 1
    assert "hunter2" not in caplog.text


def test_a_board_beyond_its_rate_does_not_slow_another(bench):
    other = add_device(bench.store, "attic")
    flood = [
        sealed(bench.device, "live", live_body(n)) for n in range(reception.MAX_PER_SECOND + 50)
    ]
    bench.give(*flood, sealed(other, "live", live_body(1)))
    assert bench.dropped() == {"rate": 50}
    assert bench.ingest.presence.status_of(other.id).live["count"] == 1


@pytest.mark.parametrize("simulated", [False, True])
def test_only_a_real_boards_flood_is_worth_a_warning(bench, caplog, simulated):
    with bench.store.write() as db:
        fast = devices.add(db, "fast", simulated=simulated)
    bench.restart()
    bench.give(*(sealed(fast, "live", live_body(n)) for n in range(reception.MAX_PER_SECOND + 1)))
    assert bench.dropped() == {"rate": 1}
    assert ("Dropped a message" in caplog.text) != simulated


def test_health_is_welcomed_and_old_settings_are_replaced(bench):
    first, second = health_body(1), health_body(2, revision=bench.device.revision)
    bench.say("health", first)
    bench.say("health", second)
    welcomes = bench.answers("welcome")
    assert [one["nonce"] for one in welcomes] == [first["nonce"], second["nonce"]]
    assert welcomes[0]["time_s"] == pytest.approx(time.time(), abs=60)
    assert [one["revision"] for one in bench.answers("settings")] == [bench.device.revision]


def test_a_change_of_site_or_model_is_sent_unasked(bench):
    with bench.store.write() as db:
        device = devices.set_site(db, "cellar", parse_site({"chimney_m": 12, "currency": "SEK"}))
        devices.set_board_model(db, device, {"draught_base_pa": 21.5})
    (sent,) = wait_for(lambda: bench.give() or bench.answers("settings"))
    assert sent["revision"] > device.revision > bench.device.revision
    assert (sent["site"]["chimney_m"], sent["site"]["draught_base_pa"]) == (12, 21.5)
    assert "currency" not in sent["site"]


def test_settings_reach_a_board_whose_revision_is_ahead(bench):
    ahead = bench.device.revision + 10**6
    bench.say("health", health_body(1, revision=ahead))
    (sent,) = wait_for(lambda: bench.give() or bench.answers("settings"))
    assert sent["revision"] > ahead


def test_replayed_live_and_health_change_nothing_even_after_a_restart(either_store):
    bench = Bench(either_store)
    old = [("health", health_body(1)), ("live", live_body(2)), ("live", live_body(1, boot=2))]
    for kind, body in old:
        bench.say(kind, body)
    bench.ingest.close()
    before = bench.ingest.presence.status_of(bench.device.id)
    bench.restart()
    for kind, body in old:
        bench.say(kind, body)
    assert bench.dropped() == {"stale": 3}
    assert bench.ingest.presence.status_of(bench.device.id) == before
    assert len(bench.answers("welcome")) == 2  # the board may be waiting for the time


def test_a_wiped_boards_old_stream_is_refused(bench):
    bench.say("live", live_body(900, boot=5))
    bench.say("live", live_body(1, stream=8))
    bench.say("live", live_body(901, boot=5))
    assert bench.dropped() == {"stale": 1}
    assert bench.ingest.presence.status_of(bench.device.id).live["stream"] == 8


def test_live_readings_are_fresh_in_memory_and_thinned_in_the_store(either_store):
    bench = Bench(either_store)
    for count in range(12):
        bench.say("live", live_body(count, values={"flue_c": count}))
    assert bench.ingest.presence.status_of(1).live["count"] == 11
    with either_store.read() as db:
        assert status.stored(db, [1])[0].live["count"] == 0  # the card has been spared the rest
    bench.ingest.close()
    with either_store.read() as db:
        kept = db.execute(select(schema.live).order_by(schema.live.c.time_s)).all()
    assert [(one.time_s - START_S, one.readings["flue_c"]) for one in kept] == [
        (10 * count, count) for count in (0, 3, 6, 9)
    ]


def test_a_boards_error_text_is_cut_short_and_made_printable(either_store):
    bench = Bench(either_store)
    bench.say("health", health_body(1, health={"last_error": "a\0b\n" + "c" * 5000}))
    assert bench.ingest.presence.status_of(1).health["health"]["last_error"] == "a b " + "c" * 496


def test_the_old_key_works_until_the_new_one_is_used(bench):
    with bench.store.write() as db:
        devices.rotate_key(db, "cellar")
        renewed = devices.rotate_key(db, "cellar")
    bench.say("records", records_body(rows(1, 1)))
    assert len(bench.answers("receipt")) == 1
    bench.say("records", records_body(rows(2, 2)), renewed)
    bench.say("records", records_body(rows(3, 3)))
    assert (bench.stored(), bench.dropped()) == ([1, 2], {"bad_signature": 1})


@pytest.mark.parametrize(
    "end", [devices.revoke_key, devices.erase, lambda *it: devices.rotate_key(*it, revoke=True)]
)
def test_a_revoked_key_stops_working(bench, end):
    with bench.store.write() as db:
        end(db, "cellar")
    wait_for(lambda: bench.say("live", live_body(1)) or bench.dropped().keys() - {"stale", "rate"})
    bench.say("records", records_body(rows(1, 1)))
    assert (bench.stored(), bench.answers("receipt")) == ([], [])


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters()),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=5,
)


@settings(
    max_examples=150, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
@given(data=st.data(), value=JSON)
def test_any_value_in_any_place_is_taken_or_counted(bench, data, value):
    before = bench.ingest.counts["accepted"] + sum(bench.dropped().values())
    row = rows(before + 1, before + 1)[0]
    bodies = {
        "records": records_body([row]),
        "live": live_body(before),
        "health": health_body(before),
    }
    kind = data.draw(st.sampled_from(list(bodies)))
    inner = {"records": row, "live": bodies["live"]["values"], "health": bodies["health"]["health"]}
    holder = data.draw(st.sampled_from([bodies[kind], inner[kind]]))
    holder[data.draw(st.sampled_from(range(len(FIELDS)) if holder is row else list(holder)))] = (
        value
    )
    bench.say(kind, bodies[kind])
    counts = bench.ingest.counts
    assert counts["accepted"] + sum(bench.dropped().values()) == before + 1
    assert counts["store_failures"] == 0


def test_rows_of_a_device_erased_a_moment_ago_get_no_receipt(bench):
    other = add_device(bench.store, "attic")
    bench.restart()
    with bench.store.write() as db:
        devices.erase(db, "cellar")  # ingest still has its key
    body = records_body(rows(1, 2))
    bench.give(sealed(bench.device, "records", body), sealed(other, "records", body))
    assert bench.ingest.counts["accepted"] == 2
    assert (bench.stored(), bench.answers("receipt")) == ([], [])
    assert len(bench.answers("receipt", other)) == 1


def test_a_board_that_is_put_back_is_heard_again_after_its_records(bench):
    bench.say("live", live_body(1))
    bench.say("live", live_body(1, stream=8))
    bench.say("records", records_body(rows(1, 1)))
    for count in (2, 3):
        bench.say("live", live_body(count))
    assert bench.ingest.presence.status_of(1).live == live_body(3)
