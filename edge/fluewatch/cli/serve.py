"""`fluewatch serve`."""

import logging
import os
import signal
import threading
from importlib import import_module
from typing import TYPE_CHECKING, Annotated

import typer

from fluewatch.cli.options import DataOption

if TYPE_CHECKING:
    from fluewatch.service import Service

app = typer.Typer()


@app.command("serve")
def serve(
    data: DataOption = None,
    host: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Where to listen. Default: 127.0.0.1, this machine."),
    ] = None,
    http_port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="The page's. Default: 8321.")
    ] = None,
    mqtt_port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="The broker's. Default: 1883.")
    ] = None,
) -> None:
    """Run the edge: broker, store, analysis, notifications and page."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the fits are far too small to share out
    from fluewatch.config.settings import load_settings
    from fluewatch.service import Service
    from fluewatch.system.memory import share_one_heap

    share_one_heap()
    settings = load_settings(data, host=host, http_port=http_port, mqtt_port=mqtt_port)
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    import_module("numpy")  # before any thread can: two that import it at once can deadlock
    with Service(settings) as service:
        print(_greeting(service), flush=True)
        while not stop.wait(1):  # without a timeout, Windows would not deliver Ctrl-C
            pass


def _greeting(service: "Service") -> str:
    from fluewatch.broker.access import board_access, edge_access
    from fluewatch.system.ports import with_port
    from fluewatch.web import first_start

    settings = service.settings
    broker = board_access(settings) if service.broker else edge_access(settings)
    kind = f"embedded {service.broker.program.name}" if service.broker else "outside"
    lines = [
        f"Page:    {service.url}",
        f"Broker:  {with_port(broker.host, broker.port)} ({kind}{', TLS' if broker.tls else ''})",
        f"Store:   {service.store}",
    ]
    if service.broker and (port := service.broker.program.mqtt5_port) != service.mqtt_port:
        lines.append(f"MQTT 5 is on port {port}. Install Mosquitto to have it on the usual port.")
    if service.broker and service.broker.listens.host in ("127.0.0.1", "::1"):
        lines.append("Only this machine can connect. For real boards, add --host 0.0.0.0.")
    return "\n".join([*lines, first_start(service.store, settings.data, service.url)])
