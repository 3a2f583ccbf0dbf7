"""The whole firmware against a radio that hangs, a long outage, WPA3 and a slow handshake."""

from itertools import pairwise

import pytest

from fluecore.record import ALARM_KINDS, TIME_ESTIMATED
from fluetools.board import VirtualBoard, firmware_files
from fluetools.plant import Fault
from fluetools.provision.bundle import pack
from tests.support import needs
from tests.support.installation import HOUR, boiler, changed_modules, installation
from tests.support.servers import free_port, wait_for

START_S = 1_767_225_600  # the plant's
BACKDRAUGHT = 1 << ALARM_KINDS.index("backdraught")


def assert_continuous_and_truly_dated(stored, first_s, last_s):
    assert not any(record.flags & TIME_ESTIMATED for record in stored)
    assert stored[0].time_s == pytest.approx(first_s, abs=3)
    for before, after in pairwise(stored):  # a sample's time is lost at a reset
        assert -3 <= after.time_s - before.time_s - before.duration_ms / 1000 <= 33
    assert 0 <= last_s - stored[-1].time_s - stored[-1].duration_ms / 1000 <= 700


@pytest.mark.long
def test_a_picos_hung_radio_ends_in_a_reset_that_loses_no_time(tmp_path):
    with installation(tmp_path, sample_interval_s=30) as site:
        board, plant = site.board, boiler()
        board.play(plant.frames(HOUR, 30))
        board.hang_radio()
        board.play(plant.frames(2.9 * HOUR, 30))
        assert board.status().boots == 1 and board.status().spool_records > 15
        assert "ECONNABORTED" in board.console
        board.play(plant.frames(1.1 * HOUR, 30))
        status = board.status()
        assert (status.boots, status.watchdog_resets, status.spool_records) == (2, 0, 0)
        assert "hours with no connection" in site.health()["last_error"]
        assert "restart.json" not in board.file_sizes()
        assert_continuous_and_truly_dated(site.assert_nothing_lost(), START_S, board.time_s)


@pytest.mark.long
def test_an_esp32_restarts_its_hung_radio_without_a_reset(tmp_path):
    with installation(tmp_path, "esp32", sample_interval_s=30) as site:
        site.board.play(boiler().frames(600, 30))
        site.board.hang_radio()
        site.board.hold(HOUR)
        assert (site.board.status().boots, site.board.status().spool_records) == (1, 0)


@pytest.mark.long
def test_a_long_outage_is_no_boot_loop_and_its_records_get_their_time_in_the_end(tmp_path):
    with installation(tmp_path, sample_interval_s=30) as site:
        board, plant, reset_hours = site.board, boiler(), []
        board.set_network(wifi=False)  # so no boot knows the time
        for hour in range(1, 25):
            board.play(plant.frames(HOUR, 30))
            reset_hours += [hour] * (board.status().boots - 1 - len(reset_hours))
        board.set_network(wifi=True)
        stored = site.assert_nothing_lost()
        assert reset_hours == pytest.approx([3, 9, 21], abs=1)
        assert_continuous_and_truly_dated(stored, START_S, board.time_s)


@pytest.mark.long
@pytest.mark.parametrize("is_active_low", [False, True])
def test_an_alarm_outlasts_the_reset_on_either_kind_of_relay(tmp_path, is_active_low):
    with installation(tmp_path, sample_interval_s=30, alarm_active_low=is_active_low) as site:
        board, plant = site.board, boiler(Fault("downdraught", HOUR, 6 * HOUR))
        board.set_network(wifi=False)
        board.play(plant.frames(HOUR / 2, 30))
        assert board.pin(15) == is_active_low
        board.play(plant.frames(2.4 * HOUR, 30))
        while board.status().boots == 1:
            board.play(plant.frames(30, 30))
            assert board.pin(15) != is_active_low
        board.play(plant.frames(HOUR / 2, 30))
    assert all(one.record.alarms & BACKDRAUGHT for one in board.records if one.record.boot == 2)


def test_a_power_cut_after_the_reset_does_not_bring_its_time_back(tmp_path):
    note = b'{"boot":1,"restarts":1,"time_s":1767000000,"is_set":true,"undated":[]}'
    with installation(tmp_path) as site:
        site.board.set_network(wifi=False)
        site.board.play(boiler().frames(60, 10))
        site.board.write_file("restart.json", note)
        site.board.power_cycle()
        site.board.hold(700)
    assert site.board.records[-1].record.flags & TIME_ESTIMATED


@pytest.mark.parametrize("model", ["pico_w", "esp32"])
def test_a_network_with_wpa3_alone_is_joined(tmp_path, model):
    with installation(tmp_path, model, wifi_password="long enough") as site:
        site.board.set_network(wpa3_only=True)
        site.board.play(boiler().frames(60, 10))
        assert wait_for(site.health)["firmware"]


@pytest.mark.long
def test_the_slowest_handshake_does_not_meet_the_watchdog_at_any_moment(tmp_path):
    with installation(tmp_path, edge_settings={"boards_tls": True, "boards_port": 0}) as site:
        board = site.board
        board.play(boiler().frames(10, 10))
        for latency_ms in range(100, 2100, 250):  # so it starts at each part of a beat
            board.power_cycle()
            board.set_network(handshake_ms=6500, latency_ms=latency_ms)
            board.hold(40)
        assert board.status().watchdog_resets == 0
        assert site.health()["uptime_s"] > 6


def test_a_closed_port_is_reported_in_lwips_word():
    needs.micropython()
    with VirtualBoard(firmware_files("cellar", bytes(32), free_port())) as board:
        board.play(boiler().frames(30, 10))
    assert "ECONNRESET" in board.console and "ECONNREFUSED" not in board.console


def test_no_buffers_count_as_no_memory_and_the_open_record_is_kept():
    needs.micropython()
    addition = "def _starve(_):\n    raise OSError(105)\nLink._connect_and_talk = _starve"
    files = firmware_files("cellar", bytes(32), free_port(), model="esp32", sample_interval_s=60)
    with VirtualBoard(
        files | {"app.bin": pack(changed_modules("link", addition))}, model="esp32"
    ) as board:
        board.play(boiler().frames(2100, 60))
        assert board.status().boots == 2 and b"ENOBUFS" in board.read_file("crash.txt")
    assert [one.record for one in board.records if one.record.boot == 1][-1].duration_ms < 600_000
