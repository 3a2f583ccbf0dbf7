"""The stored analysis must come out as if the history had been read once, in order."""

import re

import pytest
from sqlalchemy import func, select, update

from fluewatch.analysis import Analyst
from fluewatch.config import parse_site
from fluewatch.service import analysing, feeding
from fluewatch.service.analysing import Analyser, catch_up, follow, rebuild
from fluewatch.store import Store, agenda, alerts, devices, records, schema, service_log
from fluewatch.store.imports import import_records
from fluewatch.store.records import Delivery
from tests.support.boards import DAY_S, SITE, START_S, add_device, rows, sooting
from tests.support.web import person, program


def in_one_pass(site=SITE, sweep_s=None):
    analyst = Analyst(parse_site(site))
    analyst.feed(one for one in sooting() if not sweep_s or one.time_s < sweep_s)
    if sweep_s:
        analyst.log_service(sweep_s, "sweep")
        analyst.feed(one for one in sooting() if one.time_s >= sweep_s)
    return analyst


@pytest.fixture
def store(either_store):
    add_device(either_store, **SITE)
    return either_store


def arrive(store, history, stream=7, device_id=1):
    sent = [one if isinstance(one, list) else one.to_row() for one in history]
    with store.write() as db:
        records.add(db, [Delivery(device_id, stream, sent)])
        agenda.request(db, {device_id: 0})


def outcome(store, device_id=1):
    """The fit, the kinds in force, and the number of notices."""
    with store.read() as db:
        in_force = [alert.kind for alert in alerts.of(db, device_id, only_open=True)]
        notices = db.scalar(select(func.count()).select_from(schema.notices))
        return (
            db.scalar(select(schema.analyses.c.fit).filter_by(device_id=device_id)),
            in_force,
            notices,
        )


def fit_of(analyst):
    return analyst.fit().model_dump(mode="json")


@pytest.mark.long
def test_following_in_pieces_gives_the_fit_the_alert_and_the_boards_model(store):
    for at in range(0, len(sooting()), 700):
        arrive(store, sooting()[at : at + 700])
        catch_up(store, "cellar")
    assert outcome(store)[:2] == (fit_of(in_one_pass()), ["soot"])
    with store.read() as db:
        sent = devices.get(db, "cellar").settings_message()["site"]
        assert agenda.due(db) == []
    assert sent["draught_base_pa"] == in_one_pass().board_model()["draught_base_pa"]


@pytest.mark.parametrize("way", ["import", "same stream", "another stream"])
@pytest.mark.long
def test_the_clean_days_may_come_after_the_sooty_ones(store, way):
    cut = len(sooting()) * 7 // 8
    arrive(store, sooting()[cut:])
    catch_up(store, "cellar")
    assert "soot" not in outcome(store)[1]
    if way == "import":
        import_records(store, "cellar", sooting()[:cut])
    else:
        arrive(store, sooting()[:cut], stream=7 if way == "same stream" else 3)
    catch_up(store, "cellar")
    assert outcome(store)[:2] == (fit_of(in_one_pass()), ["soot"])


def test_a_rebuild_of_the_same_history_tells_nobody_again(store):
    arrive(store, sooting())
    catch_up(store, "cellar")
    before = outcome(store)
    with store.write() as db:
        agenda.request_rebuild(db, 1)
    catch_up(store, "cellar")
    assert outcome(store) == before


def test_a_new_limit_applies_to_what_is_stored(store):
    arrive(store, sooting())
    catch_up(store, "cellar")
    with store.write() as db:
        devices.set_site(db, "cellar", parse_site(SITE | {"soot_warn_k": 150, "soot_sweep_k": 190}))
    catch_up(store, "cellar")
    assert outcome(store)[1] == []


@pytest.mark.parametrize("day", [12, 11])
@pytest.mark.long
def test_a_logged_sweep_counts_from_its_date_and_can_be_taken_back(store, day):
    arrive(store, sooting())
    catch_up(store, "cellar")
    with store.write() as db:
        entry = service_log.add(db, 1, START_S + day * DAY_S, "sweep")
        service_log.add(db, 1, START_S, "note", "A note changes nothing.")
    catch_up(store, "cellar")
    assert outcome(store)[:2] == (fit_of(in_one_pass(sweep_s=entry.time_s)), [])
    with store.write() as db:
        service_log.remove(db, 1, entry.id)
    catch_up(store, "cellar")
    assert outcome(store)[:2] == (fit_of(in_one_pass()), ["soot"])


def test_the_page_and_the_api_follow_a_rebuild(store, monkeypatch):
    monkeypatch.setattr(analysing, "PROGRESS_EVERY_S", 0)
    arrive(store, rows(1, 2500))
    api, page, seen = program(store), person(store), []

    def look(_worked_s=0):
        done_pct = api.get("/api/v1/devices/cellar").json()["reanalysis_pct"]
        for part in ("", "/now", "/condition", "/reanalysis"):
            shown = re.findall(
                r'<progress.* value="(\d+)"', page.get(f"/boilers/cellar{part}").text
            )
            assert shown == ([] if done_pct is None else [f"{done_pct:.0f}"])
        seen.append(done_pct)
        return True

    look()
    for _ in range(2):
        with store.write() as db:
            agenda.request_rebuild(db, 1)
        look()
        rebuild(store, 1, look)
        look()
    assert seen == [None, *[0, 40, 80, None] * 2]


def test_an_alarm_does_not_wait_for_a_rebuild_and_survives_it(store):
    import_records(store, "cellar", sooting())
    seen = []

    def meanwhile(_worked_s):
        if not seen:
            arrive(store, rows(1, 1, time_s=START_S + 12 * DAY_S, alarms=1))
            follow(store, 1)
            seen.extend(outcome(store)[1])
        return True

    rebuild(store, 1, meanwhile)
    assert seen == ["backdraught"]
    assert outcome(store)[1:] == (["soot", "backdraught"], 2)


def test_a_clock_that_steps_back_does_not_hide_an_alarm(store):
    arrive(store, rows(1, 10))
    follow(store, 1)
    arrive(store, rows(11, 11, time_s=START_S - 300 * DAY_S, alarms=1))
    follow(store, 1)
    assert outcome(store)[1] == ["backdraught"]


def test_of_two_analyses_from_the_same_state_only_one_counts(store, monkeypatch):
    arrive(store, rows(1, 2, alarms=1) + rows(3, 20))
    feed = feeding.Feeder.feed

    def overtaken(self, events):
        monkeypatch.undo()
        follow(store, 1)
        feed(self, events)

    monkeypatch.setattr(feeding.Feeder, "feed", overtaken)
    assert follow(store, 1) == 0
    with store.read() as db:
        assert [alert.kind for alert in alerts.of(db, 1)].count("backdraught") == 1


def test_a_record_that_breaks_the_analysis_is_left_out(store, monkeypatch):
    feed = Analyst.feed
    monkeypatch.setattr(
        Analyst, "feed", lambda self, run: feed(self, (one for one in run if 1 / (one.seq - 4)))
    )
    arrive(store, rows(1, 8) + rows(9, 9, alarms=1))
    follow(store, 1)
    assert outcome(store)[1:] == (["backdraught"], 1)


def test_a_boiler_that_cannot_be_analysed_holds_up_no_other(store):
    other = add_device(store, "attic")
    with store.write() as db:
        spoilt = update(schema.analyses).where(schema.analyses.c.device_id == 1)
        db.execute(spoilt.values(state='{"version": 999}'))
    for device_id in (1, other.id):
        arrive(store, rows(1, 1, alarms=1), device_id=device_id)
    analyser = Analyser(store, on_notice=lambda: None, is_ingest_behind=lambda: False)
    while analyser.follow_due():
        pass
    assert analyser.counts == {"analyses": 1, "analysis_failures": 1}
    assert "cannot be analysed" in analyser.problem
    assert outcome(store, other.id)[1] == ["backdraught"]


def test_a_boiler_that_another_process_has_is_left_to_it(postgres):
    with Store(postgres.new_database()) as store:
        add_device(store)
        arrive(store, rows(1, 1, alarms=1))
        analyser = Analyser(store, on_notice=lambda: None, is_ingest_behind=lambda: False)
        with store.claim(analysing.FOLLOW_JOB, 1):
            assert not analyser.follow_due()
        assert analyser.follow_due()
        assert outcome(store)[1] == ["backdraught"]
