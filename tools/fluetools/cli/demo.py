"""`fluewatch demo`."""

import sys
import time
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fluetools.board.interpreter import find_micropython
from fluetools.cli.stopping import interrupt_on_signals
from fluewatch.cli.options import JsonFlag
from fluewatch.cli.output import print_json

if TYPE_CHECKING:
    from fluetools.board import VirtualBoard
    from fluetools.demo.story import Story

app = typer.Typer()

WATCHABLE_SPEED = 6000  # the board's two days take half a minute at least

say = partial(print, flush=True)


@app.command("demo")
def demo(
    check: Annotated[
        bool, typer.Option("--check", help="Play the story, verify it, and exit.")
    ] = False,
    http_port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="The page's. Default: a free one.")
    ] = 0,
    pictures: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="As --check, and save the manual's pictures here."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Watch a simulated boiler through the real firmware, broker and edge. Nothing is kept."""
    find_micropython()
    interrupt_on_signals()
    if check or as_json or pictures:
        _report(_check(pictures), as_json)
    else:
        with suppress(KeyboardInterrupt):
            _show(http_port)


def _check(pictures: Path | None) -> dict[str, Any]:
    from fluetools.demo.pictures import camera
    from fluetools.demo.story import Story
    from fluetools.harness.scratch import scratch_edge

    with camera(pictures) if pictures else nullcontext() as shoot, scratch_edge() as service:
        story = Story(service)
        story.import_history()
        with story.board() as board:
            for _ in story.play(board, None):
                pass
            outcome = story.outcome(board)
            if shoot:
                shoot(service, lambda: story.keep_up(board))
            return outcome


def _report(outcome: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(outcome)
    else:
        say(f"{outcome['interpreter']} made {outcome['records_made']} records.")
        say(f"The edge stored {outcome['records_stored']}.")
        for alert in outcome["alerts"]:
            _tell(alert)
    if not outcome["passed"]:
        sys.exit(f"fluewatch: the demo failed: {'; '.join(outcome['faults'])}")


def _show(http_port: int) -> None:
    from fluetools.demo.story import NAME, Story
    from fluetools.harness.scratch import scratch_edge
    from fluewatch.web import sign_in_link

    with scratch_edge(http_port=http_port) as service:
        story = Story(service)
        link = sign_in_link(service.store, service.url, role="admin", page=f"/boilers/{NAME}")
        say(f"The page is at\n\n    {link}\n\nThe boiler is simulated. Ctrl-C stops everything.")
        story.import_history()
        say("A month of history is in. The firmware now runs two days, fast.")
        with story.board() as board:
            _narrate(story, board)


def _narrate(story: "Story", board: "VirtualBoard") -> None:
    told = 0

    def tell_news() -> None:
        nonlocal told
        for alert in story.alerts()[told:]:
            _tell(alert)
            told += 1

    for _ in story.play(board, WATCHABLE_SPEED):
        tell_news()
    say("The board has reached the present, and goes on in real time.")
    say("Condition shows the learnt air flow, Fuel the stock, and Log what a repair saved.")
    while True:
        story.keep_up(board)
        tell_news()
        time.sleep(1)


def _tell(alert: dict[str, Any]) -> None:
    say(f"  {alert['kind']}: {alert['summary']}")
