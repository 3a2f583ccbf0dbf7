"""`fluewatch replay`: what the monitor and the analysis make of a log."""

import gc
import json
import tempfile
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fluecore.errors import InputError
from fluecore.record import Record, record_from_row
from fluewatch.cli import log_options as shared
from fluewatch.cli.options import JsonFlag, SiteOption, built_from_options
from fluewatch.cli.output import print_json

if TYPE_CHECKING:
    from fluewatch.replay import Replay

_YOUNG_OBJECTS = 20_000  # more than a batch's rows, which are then freed without being searched

app = typer.Typer()
HtmlOption = Annotated[
    Path | None, typer.Option("--html", metavar="FILE", help="Write the service report here.")
]


@app.command("replay")
@built_from_options(options=shared.LogOptions)
def replay_logs(
    options: shared.LogOptions,
    paths: shared.LogsArgument,
    site_file: SiteOption = None,
    html: HtmlOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Run logs through the monitor and the analysis, as if live. Nothing is stored."""
    from fluewatch.config import load_site
    from fluewatch.logs.account import account_of
    from fluewatch.replay import Replay
    from fluewatch.replay.summary import print_summary

    site = options.over(load_site(site_file))
    if html:
        _check_report_path(html, [*paths, *filter(None, [site_file])])
    replay = Replay(site)
    gc.set_threshold(_YOUNG_OBJECTS)
    gc.freeze()  # what is loaded by now stays, so the garbage collector need not search it
    with shared.reading(paths, site, options, site_file) as logs:
        records = replay.records(logs.samples() if html else logs.samples_and_rests())
        if html:
            _write_report(html, paths[0].name, replay, records)
        deque(records, maxlen=0)
    result = replay.result() | {"reading": account_of(logs)}
    if as_json:
        print_json(result)
    else:
        print_summary(result, site, f"The service report is in {html}." if html else "")


def _check_report_path(path: Path, inputs: list[Path]) -> None:
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    # `--html *.csv` takes the first log for the report's name.
    is_other_file = path.is_file() and path.suffix.lower() not in (".html", ".htm")
    if is_other_file or path.resolve() in map(Path.resolve, inputs):
        raise InputError(f"--html would overwrite {path}; name a file that ends in .html")


def _write_report(path: Path, title: str, replay: "Replay", records: Iterable[Record]) -> None:
    from fluewatch.report import render_report

    # The report needs the final fit before the first record, so the records wait on disk.
    with tempfile.TemporaryFile("w+") as waiting:
        waiting.writelines(f"{json.dumps(record.to_row())}\n" for record in records)
        waiting.seek(0)
        again = (record_from_row(json.loads(line)) for line in waiting)
        page = render_report(title, replay.site, again, replay.fit(), replay.alerts)
    try:
        path.write_text(page, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
