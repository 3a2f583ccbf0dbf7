"""Throwaway servers on loopback, for benchmarks and tests."""

import getpass
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self
from urllib.error import HTTPError
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from fluetools.harness.receiver import Receiver
from fluewatch.broker.access import BrokerAccess
from fluewatch.config.settings import PREFIX, SETTINGS_FILE

# Where Debian and Homebrew keep these programs, off the PATH.
PROGRAM_FOLDERS = (
    "/usr/sbin",
    "/opt/homebrew/sbin",
    *sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")), reverse=True),
)
START_TIMEOUT_S = 90
PROGRAM = Path(sysconfig.get_path("scripts"), "fluewatch")


def find_program(name: str) -> str | None:
    return shutil.which(name, path=os.pathsep.join([os.environ.get("PATH", ""), *PROGRAM_FOLDERS]))


def free_port() -> int:
    """A port below the range that systems hand out, so it stays free while a server restarts."""
    while True:
        port = 10_000 + secrets.randbelow(20_000)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port


class _Server:
    _stop_signal = signal.SIGKILL

    def __init__(self) -> None:
        self.port = free_port()

    def __enter__(self) -> Self:
        self.folder = Path(tempfile.mkdtemp(prefix="fluewatch-"))
        self.log = self.folder / "log"
        try:
            self._prepare()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if hasattr(self, "process"):
            self.stop()
        shutil.rmtree(self.folder)

    def _prepare(self) -> None:
        """What is done once, before the first start."""

    def start(self) -> None:
        raise NotImplementedError

    def stop(self, number: int | None = None) -> int:
        """Send a signal, and return the exit status."""
        self.process.send_signal(number or self._stop_signal)
        return self.process.wait()

    def _launch(self, command: list[Any], is_ready: Callable[[], bool], **options: Any) -> None:
        with self.log.open("a") as output:
            self.process = subprocess.Popen(command, stdout=output, stderr=output, **options)
        deadline_s = time.monotonic() + START_TIMEOUT_S
        while not is_ready():
            if self.process.poll() is not None or time.monotonic() > deadline_s:
                raise OSError(f"{command[0]} did not start:\n{self.log.read_text()}")
            time.sleep(0.05)


class Mosquitto(_Server):
    """It keeps nothing across a restart. Without `config_lines`, it lets anyone in."""

    def __init__(self, program: str, *config_lines: str) -> None:
        super().__init__()
        self._program = program
        self._lines = config_lines or ("allow_anonymous true",)
        self.access = BrokerAccess("127.0.0.1", self.port)

    def _prepare(self) -> None:
        own = [f"user {getpass.getuser()}", "set_tcp_nodelay true"]
        lines = [*own, f"listener {self.port} 127.0.0.1", *self._lines, ""]
        (self.folder / "mosquitto.conf").write_text("\n".join(lines))

    def start(self) -> None:
        self._launch([self._program, "-c", self.folder / "mosquitto.conf"], self._accepts)

    def _accepts(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class PostgreSQL(_Server):
    _stop_signal = signal.SIGQUIT  # like a crash, but it takes its children along

    def __init__(self, initdb: str, *options: str) -> None:
        super().__init__()
        self._options = options
        self._programs = Path(initdb).resolve().parent
        self._password = secrets.token_hex(16)
        self._user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root

    def _prepare(self) -> None:
        (self.folder / "password").write_text(self._password)
        if self._user:
            shutil.chown(self.folder, self._user)
            shutil.chown(self.folder / "password", self._user)
        options = ["-U", "fluewatch", "-A", "password", "--pwfile=password", "-E", "UTF8"]
        command = [str(self._programs / "initdb"), *options, "--no-locale", "--no-sync", "data"]
        subprocess.run(command, check=True, capture_output=True, cwd=self.folder, user=self._user)

    def start(self) -> None:
        options = ["-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        command = [self._programs / "postgres", *options, *self._options]
        self._launch(command, self._accepts, cwd=self.folder, user=self._user)

    def new_database(self) -> str:
        """The URL of an empty database."""
        import psycopg

        name = f"site_{secrets.token_hex(4)}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self._url(name)

    def _url(self, database: str) -> str:
        return f"postgresql://fluewatch:{self._password}@127.0.0.1:{self.port}/{database}"

    def _accepts(self) -> bool:
        import psycopg

        try:
            psycopg.connect(self._url("postgres")).close()
        except psycopg.OperationalError:
            return False
        return True


class Serve(_Server):
    """`fluewatch serve` in a process of its own. `settings` are named as for `load_settings`."""

    def __init__(self, data: Path, mqtt_port: int | None = None, **settings: Any) -> None:
        super().__init__()
        self.data, self.mqtt_port = data, mqtt_port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self._browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
        # The user's own variables may name a real site's database and broker.
        self._environment = {
            name: value for name, value in os.environ.items() if not name.startswith(PREFIX)
        } | {PREFIX + name.upper(): str(value) for name, value in settings.items()}

    def start(self) -> None:
        ports = ["--http-port", str(self.port), "--mqtt-port", str(self.mqtt_port)]
        command = [PROGRAM, "serve", "--data", self.data, *ports]
        greetings = self._greetings()
        self._launch(command, lambda: self._greetings() > greetings, env=self._environment)

    def _greetings(self) -> int:
        return self.log.read_text().count(f"Open {self.url}") if self.log.exists() else 0

    def kill(self) -> None:
        self.stop(signal.SIGKILL)

    def get(self, address: str) -> bytes:
        """Fetch as a browser would, with cookies and redirects. A refusal is an HTTPError."""
        with self._browser.open(self.url + address, timeout=120) as response:
            return bytes(response.read())

    def is_healthy(self) -> bool:
        try:
            self.get("/healthz")
        except HTTPError:
            return False
        return True


@contextmanager
def notified_folder() -> Iterator[Path]:
    """A new data folder, whose settings send notifications to a webhook that takes them all."""
    with tempfile.TemporaryDirectory(prefix="fluewatch-") as folder, Receiver() as receiver:
        Path(folder, SETTINGS_FILE).write_text(receiver.settings)
        yield Path(folder)
