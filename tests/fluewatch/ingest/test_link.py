"""A batch of messages leaves the edge in one write, which a real broker must understand."""

import socket

import pytest

from fluetools.harness.servers import Mosquitto
from fluewatch.broker import programs
from fluewatch.ingest.link import Link
from tests.support import needs
from tests.support.listening import listener
from tests.support.servers import wait_for


@pytest.fixture
def broker():
    with Mosquitto(needs.program("mosquitto", *programs.MOSQUITTO_FOLDERS)) as running:
        yield running


def hear(link):
    wait_for(lambda: not link.receive(0.05) and link.problem is None)


@pytest.mark.parametrize("shared", [False, True], ids=["MQTT 3", "MQTT 5"])
def test_a_batch_arrives_whole(broker, shared):
    """The sizes cross the one at which a packet's length takes a second byte."""
    sent = {f"to/{size}": "x" * size for size in (1, *range(110, 130), 2048)}
    link = Link(broker.access, shared=shared)
    with listener(broker.access) as client:
        hear(link)
        link.publish(*((topic, text.encode()) for topic, text in sent.items()))
        link.publish(("to/last", b"alone"))
        wait_for(lambda: "to/last" in client.heard)
        assert {topic: client.heard.get(topic) for topic in sent} == sent
    assert link.problem is None
    link.close()


def test_a_batch_that_cannot_be_sent_costs_only_the_connection(broker):
    link = Link(broker.access, shared=False)
    hear(link)
    link._client.socket().shutdown(socket.SHUT_WR)
    link.publish(("to/1", b"a"), ("to/2", b"b"))
    assert "no connection" in link.problem
    hear(link)
    link.close()
