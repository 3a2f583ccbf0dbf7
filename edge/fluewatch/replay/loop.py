"""Runs samples through the monitor and the analysis, as a board and the edge would live."""

from collections.abc import Iterable, Iterator
from math import inf
from typing import Any

from fluecore.errors import InputError
from fluecore.record import Record
from fluewatch.alerts import Alert, AlertChange
from fluewatch.alerts.types import words_of
from fluewatch.analysis import Analyst, Fit
from fluewatch.config import SiteSettings
from fluewatch.logs.samples import Rest, Samples, Table, paced
from fluewatch.replay.quiet_rows import QuietRows
from fluewatch.replay.shortcut import ShortcutMonitor
from fluewatch.replay.totals import Totals
from fluewatch.units import HOUR_S, iso_time

# Both are of the log's time.
_REFIT_S = HOUR_S  # the fits move no more often
_REMODEL_S = 6 * HOUR_S  # the monitor's copy of them, while nothing is amiss


class Replay:
    def __init__(self, site: SiteSettings) -> None:
        self.site = site
        self._monitor = ShortcutMonitor(site.monitor_site())
        self._analyst = Analyst(site)
        self._model: dict[str, float] = {}
        self._totals = Totals(site)
        self.alerts: list[Alert] = []
        self._latest: dict[str, int] = {}  # by kind, its place in `alerts`
        self._unanalysed: list[Record] = []
        self._last_ms: int | None = None  # so that a copy taken between batches can go on
        self._start_s = self._refit_at_s = self._remodel_at_s = self._count = self._rested_s = 0

    def records(
        self, batches: Iterable[Samples | Rest], cuts_ms: Iterable[int] = ()
    ) -> Iterator[Record]:
        """Each record as it closes. `result` is ready once they are all taken.

        A record also closes at each of `cuts_ms`, or at the samples on either side of it.
        """
        cuts = sorted([*cuts_ms, inf], reverse=True)
        for batch in paced(batches):
            if isinstance(batch, Rest):  # it counts as observed, but gives no records
                yield from map(self._take, self._monitor.close())
                self._start_s += batch.duration_s
                self._rested_s += batch.duration_s
                self._last_ms = (self._last_ms or 0) + batch.duration_s * 1000
            else:
                yield from map(self._take, self._feed(batch, cuts))
        yield from map(self._take, self._monitor.close())
        self._analyse()
        if not self._count:
            raise InputError("the log covers no time: it needs rows at most an hour apart")

    def result(self) -> dict[str, Any]:
        """The figures, ready for JSON. What the log cannot tell is None."""
        fit, alerts = self.fit(), list(map(alert_json, self.alerts))
        figures = self._totals.figures(fit)
        figures["observed_h"] = round(figures["observed_h"] + self._rested_s / HOUR_S, 4)
        return {**figures, "fit": fit.model_dump(mode="json"), "alerts": alerts}

    def fit(self) -> Fit:
        return self._analyst.fit()

    def _feed(self, batch: Samples, cuts_ms: list[float]) -> Iterator[Record]:
        monitor, (times_ms, burner, readings) = self._monitor, batch
        if (last_ms := self._last_ms) is None:
            last_ms = times_ms[0]
            self._start_s = last_ms // 1000
        at, quiet = 0, None
        if isinstance(readings, Table) and len(readings) > 2 and cuts_ms[-1] >= times_ms[-1]:
            quiet = QuietRows(batch, readings.values, self.site.flow_exponent)
        while at < len(times_ms):
            if cuts_ms[-1] < times_ms[at]:
                yield from monitor.close()
                while cuts_ms[-1] <= last_ms:
                    cuts_ms.pop()
            count, closed = monitor.rest(quiet, at) if quiet and quiet.counts[at] else (0, [])
            if not count:
                monitor.screen.is_sound = quiet is not None and quiet.is_sound[at]
                count, closed = 1, monitor.feed(times_ms[at] - last_ms, burner[at], readings[at])
            if closed:
                yield from closed
            at += count
            last_ms = times_ms[at - 1]
        self._last_ms = last_ms

    def _take(self, record: Record) -> Record:
        self._count += 1
        record.seq, record.time_s = self._count, self._start_s + record.uptime_s
        self._totals.add(record)
        self._unanalysed.append(record)
        if record.uptime_s >= self._refit_at_s:
            self._refit_at_s = record.uptime_s + _REFIT_S
            self._analyse()
        return record

    def _analyse(self) -> None:
        changes = self._analyst.feed(self._unanalysed)
        self._unanalysed = []
        for change in changes:
            self._follow_alert(change)
        if changes or "faulty_channels" in self._model or self._refit_at_s >= self._remodel_at_s:
            self._remodel()

    def _remodel(self) -> None:
        self._remodel_at_s = self._refit_at_s + _REMODEL_S
        if (model := self._analyst.board_model()) != self._model:
            self._model = model
            self._monitor.configure(self.site.monitor_site(**model))

    def _follow_alert(self, change: AlertChange) -> None:
        if change.change == "raised":
            self._latest[change.kind] = len(self.alerts)
            self.alerts.append(Alert(**words_of(change), raised_s=change.time_s))
        place = self._latest[change.kind]
        cleared_s = change.time_s if change.change == "cleared" else None
        self.alerts[place] = self.alerts[place]._replace(**words_of(change), cleared_s=cleared_s)


def alert_json(alert: Alert) -> dict[str, Any]:
    """An alert as the commands print it."""
    cleared_at = None if alert.cleared_s is None else iso_time(alert.cleared_s)
    return words_of(alert) | {"raised_at": iso_time(alert.raised_s), "cleared_at": cleared_at}
