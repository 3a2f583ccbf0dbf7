"""The running service, over real brokers."""

import re
import resource
import shutil
import signal
import socket
import ssl
import stat
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from sqlalchemy import func, select

from fluecore.errors import InputError
from fluewatch.broker.access import board_access, edge_access
from fluewatch.broker.client import make_client
from fluewatch.config.settings import load_settings
from fluewatch.ingest import link
from fluewatch.service.worker import Worker
from fluewatch.store import Store, alerts, records, schema
from tests.support import needs
from tests.support.boards import HandBoard, add_device, health_body, live_body, rows, sealed
from tests.support.command import refusal
from tests.support.servers import Serve, edge, free_port, mosquitto, wait_for


def outside(broker):
    return {"mqtt_host": "127.0.0.1", "mqtt_port": broker.port}


def spans(store, kind):
    with store.read() as db:
        return [alert.cleared_s is None for alert in alerts.of(db, 1) if alert.kind == kind]


def seqs(store, device):
    with store.read() as db:
        return [one.seq for one in records.between(db, device.id)]


def walk_the_main_path(service):
    device = add_device(service.store)
    with HandBoard(board_access(service.settings), device) as board:
        board.send("health", health_body(1, nonce="hello"))
        assert board.expect("welcome")["nonce"] == "hello"
        assert board.expect("settings")["site"]["fuel"] == "oil"
        topic, _ = sealed(device, "records", {})
        board.client.publish(topic, b"x" * 100_000)
        board.client.publish(topic, b"{}")
        board.send("live", live_body(2))
        board.deliver(rows(1, 20))
        board.deliver(rows(21, 21, alarms=1))
    assert seqs(service.store, device) == list(range(1, 22))
    assert wait_for(lambda: spans(service.store, "backdraught")) == [True]
    assert service.status_of(device.id).live["values"] == {"flue_c": 55.0}
    counters = service.counters()
    assert (counters["dropped_oversized"], counters["dropped_unsigned"]) == (1, 1)
    assert service.health() == {}


@pytest.mark.parametrize("program", [None, "rumqttd"])
def test_the_main_path_on_the_embedded_broker(tmp_path, program):
    with edge(tmp_path, mqtt_program=program) as service:
        walk_the_main_path(service)


def test_the_main_path_on_mosquitto(tmp_path):
    with mosquitto() as broker, edge(tmp_path, **outside(broker)) as service:
        walk_the_main_path(service)


def test_the_raspberry_pi_files_work_together(tmp_path):
    deploy, tls_port = Path(__file__).parents[3] / "deploy", free_port()
    shutil.copy(deploy / "fluewatch.toml", tmp_path)
    shutil.copy(deploy / "mosquitto.acl", tmp_path / "fluewatch.acl")
    ours = {"boards_host": "127.0.0.1", "boards_port": tls_port}
    ours |= {"mqtt_password": "one", "boards_password": "two"}
    access = board_access(load_settings(tmp_path, **ours))
    shutil.copytree(tmp_path / "tls", tmp_path / "certs")
    (tmp_path / "fluewatch.passwords").write_text("edge:one\nboard:two\n")
    hashing = [needs.program("mosquitto_passwd"), "-U", tmp_path / "fluewatch.passwords"]
    subprocess.run(hashing, check=True, capture_output=True)
    config = (deploy / "mosquitto.conf").read_text().replace("/etc/mosquitto", str(tmp_path))
    config = config.replace("listener 1883 127.0.0.1", "")  # the test's server brings its own
    config = config.replace("listener 8883", f"listener {tls_port} 127.0.0.1")
    with mosquitto(config) as broker, edge(tmp_path, mqtt_port=broker.port, **ours) as service:
        handshake(access)
        plain = replace(access, port=broker.port, tls=False)  # paho cannot verify another name
        with HandBoard(plain, add_device(service.store)) as board:
            board.deliver(rows(1, 5))
        assert service.health() == {}


def test_ingest_resumes_after_mosquitto_has_forgotten_everything(tmp_path):
    with mosquitto() as broker, edge(tmp_path, **outside(broker)) as service:
        device = add_device(service.store)
        with HandBoard(broker.access, device) as board:
            board.deliver(rows(1, 5))
            broker.stop()
            wait_for(lambda: "broker" in service.health())
            broker.start()
            board.deliver(rows(6, 10))
        assert seqs(service.store, device) == list(range(1, 11))
        wait_for(lambda: not service.health())


def test_it_starts_without_its_broker_and_finds_it_later(tmp_path):
    with mosquitto() as broker:
        broker.stop()
        with edge(tmp_path, **outside(broker)) as service:
            assert "refused" in service.health()["broker"]
            broker.start()
            wait_for(lambda: not service.health())


def test_the_embedded_broker_is_started_again_if_it_dies(tmp_path):
    with edge(tmp_path) as service:
        with HandBoard(edge_access(service.settings), add_device(service.store)) as board:
            service.broker._process.kill()
            board.deliver(rows(1, 5))
        wait_for(lambda: not service.health())


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(link, "PROBE_EVERY_S", 0.2)
    monkeypatch.setattr(link, "DEAF_AFTER_S", 2.0)


def test_it_is_not_healthy_while_the_broker_is_frozen(tmp_path, impatient):
    with mosquitto() as broker, edge(tmp_path, **outside(broker)) as service:
        wait_for(lambda: not service.health())
        broker.process.send_signal(signal.SIGSTOP)
        wait_for(lambda: "broker" in service.health())
        broker.process.send_signal(signal.SIGCONT)
        wait_for(lambda: not service.health())


def test_it_is_not_healthy_when_subscribed_but_denied_the_messages(tmp_path, impatient):
    (tmp_path / "acl").write_text("topic write fluewatch/#\n")
    config = ("allow_anonymous true", f"acl_file {tmp_path / 'acl'}")
    with mosquitto(*config) as broker, edge(tmp_path, **outside(broker)) as service:
        assert "access rules" in service.health()["broker"]


def test_a_refused_login_is_named_and_the_password_is_not(tmp_path, caplog):
    login = {"mqtt_username": "edge", "mqtt_password": "opensesame"}
    with mosquitto("allow_anonymous false") as broker:
        service = edge(tmp_path, **outside(broker), **login)
        with service:
            assert "refused the login" in service.health()["broker"]
    assert "refused the login" in caplog.text
    assert "opensesame" not in caplog.text + repr(service.settings)


def test_a_worker_reports_an_error_and_goes_on():
    is_mended = threading.Event()
    with Worker("job", lambda: 1 / is_mended.is_set(), 0.01) as worker:
        assert "ZeroDivisionError" in wait_for(lambda: worker.problem)
        is_mended.set()
        wait_for(lambda: worker.problem is None)


@pytest.mark.long
def test_offline_goes_by_arrival_and_a_replay_does_not_clear_it(tmp_path):
    with edge(tmp_path) as service:
        device = add_device(service.store, offline_after_min=0.05)
        add_device(service.store, "never-heard", offline_after_min=0.01)
        with HandBoard(edge_access(service.settings), device) as board:
            board.send("live", live_body(1))
            board.deliver(rows(1, 2))
            wait_for(lambda: spans(service.store, "offline") == [True])
            seen_s = service.status_of(1).seen_s
            board.send("live", live_body(1))
            board.deliver(rows(1, 2))
            assert service.status_of(1).seen_s == seen_s
            counts = iter(range(2, 10**6))
            wait_for(
                lambda: (
                    board.send("live", live_body(next(counts)))
                    or spans(service.store, "offline")[0] is False
                )
            )
        with service.store.read() as db:
            assert alerts.of(db, 2) == []


@pytest.mark.parametrize("login", [{"username": None}, {"password": "a guess"}])
def test_the_embedded_broker_wants_its_login(tmp_path, login):
    with edge(tmp_path) as service:
        access = replace(edge_access(service.settings), **login)
        client = make_client(access)
        client.connect(access.host, access.port)
        wait_for(lambda: client.loop(0.1) != 0 or client.is_connected())
        assert not client.is_connected()


def handshake(access, **changes):
    access = replace(access, **changes)
    context = ssl.create_default_context(cadata=access.ca_der)
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    with context.wrap_socket(socket.socket(), server_hostname=access.server_name) as connection:
        connection.connect((access.host, access.port))


@pytest.mark.parametrize("program", [None, "rumqttd"])
def test_tls_proves_the_embedded_broker_to_this_sites_boards_only(tmp_path, program):
    stranger = board_access(load_settings(tmp_path / "other", boards_tls=True))
    with edge(tmp_path / "site", boards_tls=True, boards_port=0, mqtt_program=program) as service:
        access = board_access(service.settings)
        handshake(access)
        for wrong in ({"ca_der": stranger.ca_der}, {"server_name": "another.internal"}):
            with pytest.raises(ssl.SSLCertVerificationError):
                handshake(access, **wrong)


@pytest.mark.long
def test_a_taken_port_or_folder_is_refused_and_nothing_is_left_running(tmp_path):
    with edge(tmp_path / "first") as first:
        threads = threading.active_count()
        with pytest.raises(InputError, match="--mqtt-port"):
            edge(tmp_path / "second", mqtt_port=first.mqtt_port).__enter__()
        with pytest.raises(InputError, match="--http-port"):
            edge(tmp_path / "second", http_port=first.url.split(":")[-1]).__enter__()
        assert "already running" in refusal("serve", "--data", tmp_path / "first")
        assert threading.active_count() <= threads


@pytest.mark.long
def test_serve_loads_numpy_before_it_starts_a_thread(tmp_path):
    program = f"""
import sys
from fluewatch.cli.serve import serve
from fluewatch.service import Service
Service.__enter__ = lambda _: sys.exit("numpy" not in sys.modules)
serve({str(tmp_path)!r})
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def is_gone(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.long
def test_serve_is_private_and_stops_cleanly(tmp_path, stop):
    with Serve(tmp_path / "site") as serve:
        family = [psutil.Process(serve.process.pid)]
        family += family[0].children(recursive=True)
        listening = [one for it in family for one in it.net_connections() if one.status == "LISTEN"]
        expected = {("127.0.0.1", serve.port), ("127.0.0.1", serve.mqtt_port)}
        if second := re.search(r"MQTT 5 is on port (\d+)", serve.log.read_text()):
            expected.add(("127.0.0.1", int(second[1])))
        assert {one.laddr for one in listening} == expected
        paths = [serve.data, *serve.data.rglob("*")]
        assert not any(stat.S_IMODE(path.stat().st_mode) & 0o077 for path in paths)
        assert serve.stop(stop) == 0
        assert all(map(is_gone, family))
        said = serve.log.read_text()
    _, *secrets = [
        line.split()[1] for line in (serve.data / "credentials.txt").read_text().splitlines()
    ]
    secrets.append(edge_access(load_settings(serve.data)).password)
    assert not any(secret in said for secret in secrets)
    assert "Traceback" not in said


class Sending(threading.Thread):
    """A board that works through a backlog, and knows what has been receipted."""

    def __init__(self, access, device):
        super().__init__(daemon=True)
        self.board, self.receipted, self.is_stopping = HandBoard(access, device), 0, False

    def run(self):
        with self.board:
            while not self.is_stopping:
                first = self.receipted + 1
                self.board.deliver(rows(first, first + 19, alarms=1))
                self.receipted += 20
                time.sleep(0.02)  # leaves the machine to other tests

    def wait_for_more(self):
        goal = self.receipted + 100
        wait_for(lambda: self.receipted >= goal, 120)

    def finish(self):
        self.is_stopping = True
        self.join()
        return list(range(1, self.receipted + 1))


@pytest.mark.long
def test_kill_9_loses_nothing_receipted_and_leaves_no_child(tmp_path):
    with Serve(tmp_path / "site") as serve, Store(serve.data / "fluewatch.db") as store:
        device = add_device(store)
        sending = Sending(edge_access(load_settings(serve.data)), device)
        sending.start()
        sending.wait_for_more()
        (child,) = psutil.Process(serve.process.pid).children()
        serve.kill()
        wait_for(lambda: is_gone(child))
        assert len(seqs(store, device)) >= sending.receipted
        serve.start()
        sending.wait_for_more()
        assert sending.finish() == seqs(store, device)
        assert wait_for(lambda: spans(store, "backdraught")) == [True]


@pytest.mark.skipif(
    not hasattr(resource, "prlimit"), reason="only Linux can limit a running process"
)
@pytest.mark.long
def test_a_full_disk_withholds_receipts_and_ingest_resumes_by_itself(tmp_path):
    with Serve(tmp_path / "site") as serve, Store(serve.data / "fluewatch.db") as store:
        device = add_device(store)
        sending = Sending(edge_access(load_settings(serve.data)), device)
        sending.start()
        sending.wait_for_more()
        # No file can be written beyond this size, which leaves room for the log alone.
        unlimited = resource.prlimit(serve.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(serve.process.pid, resource.RLIMIT_FSIZE, (4000, unlimited[1]))
        wait_for(lambda: not serve.is_healthy() and "keep their records" in serve.log.read_text())
        assert sending.receipted <= len(seqs(store, device))
        resource.prlimit(serve.process.pid, resource.RLIMIT_FSIZE, unlimited)
        sending.wait_for_more()
        assert sending.finish() == seqs(store, device)
        wait_for(serve.is_healthy)
        assert serve.log.read_text().count("keep their records") == 1


def test_ingest_resumes_after_postgresql_restarts(tmp_path, postgres):
    with edge(tmp_path, database=postgres.new_database()) as service:
        device = add_device(service.store)
        sending = Sending(edge_access(service.settings), device)
        sending.start()
        sending.wait_for_more()
        postgres.stop()
        try:
            wait_for(lambda: "store" in service.health())
        finally:
            postgres.start()
        sending.wait_for_more()
        assert sending.finish() == seqs(service.store, device)
        wait_for(lambda: not service.health())


@pytest.mark.long
def test_a_fleet_stores_every_record_once_when_one_process_is_killed(tmp_path, postgres):
    url = postgres.new_database()
    with mosquitto() as broker, Store(url) as store:
        fleet = {"mqtt_host": "127.0.0.1", "database": url, "mqtt_port": broker.port}
        with Serve(tmp_path / "doomed", **fleet) as doomed, edge(tmp_path, **fleet) as survivor:
            boards = [Sending(broker.access, add_device(store, f"boiler-{n}")) for n in range(8)]
            for sending in boards:
                sending.start()
            for sending in boards:
                sending.wait_for_more()
            taken_here = survivor.counters()["records_stored"]
            assert 0 < taken_here < sum(sending.receipted for sending in boards) - 160
            doomed.kill()
            for sending in boards:
                sending.wait_for_more()
            for sending in boards:
                sending.is_stopping = True
            for sending in boards:
                assert sending.finish() == seqs(store, sending.board.device)
            wait_for(lambda: len(raisings(store)) >= len(boards))
        assert raisings(store) == list(range(1, 9))
        with store.read() as db:
            observed_s = db.scalar(select(func.sum(schema.quarters.c.observed_s)))
        assert observed_s == 600 * sum(sending.receipted for sending in boards)


def raisings(store):
    told = select(schema.notices.c.device_id).where(schema.notices.c.kind == "backdraught")
    with store.read() as db:
        return sorted(db.scalars(told))
