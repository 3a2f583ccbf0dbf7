"""The plant as its users see it: frames from its probes, and the truth behind them."""

from collections.abc import Iterable, Iterator
from copy import deepcopy
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from fluetools.plant.burner import FAN_STILL, FIRING
from fluetools.plant.checks import check_range
from fluetools.plant.faults import Fault, Timeline
from fluetools.plant.gas import FUELS, Flame
from fluetools.plant.probes import Frame, Probes
from fluetools.plant.process import Point, Process
from fluetools.plant.spec import PlantSpec
from fluetools.plant.trace import Array, Trace
from fluetools.plant.weather import Weather

DEFAULT_START_S = 1_767_225_600  # 2026-01-01 00:00 UTC
BLOCK_S = 4 * 3600.0  # the physics runs this far ahead of the frames
OVERLAP_S = 1800.0  # of the block before, in which the lagging probes settle
J_PER_KWH = 3.6e6
STARVED_O2_PCT = 2.3  # the usual alarm limit, and a probe's error
CONDITIONS = (
    "soot_rise_k",
    "leak_40pa_m3h",
    "flow_40pa_m3h",
    "fuel_kg_h",
    "flame_flue_c",
    "flame_top_c",
    "full_soot_rise_k",
)


class Truth(NamedTuple):
    """The heat balance since the start, on the net calorific value, and the plant's condition."""

    fuel_kwh: float
    flue_loss_kwh: float  # sensible heat past the flue probe, with a flame
    ventilation_loss_kwh: float  # the same, drawn by the chimney with the fan still
    purge_loss_kwh: float  # the same, blown by the fan with no flame
    jacket_loss_kwh: float
    pipe_loss_kwh: float
    recovered_kwh: float  # by the condenser, or as latent heat in a condensing boiler
    delivered_kwh: float  # to radiators and taps
    firing_h: float
    starts: int
    soot_rise_k: float  # over a clean twin with the same past, as of the latest flame
    leak_40pa_m3h: float
    chimney_top_c: float  # of the gas
    flow_40pa_m3h: float = 0.0  # through the idle boiler, with any new leak or stuck damper
    fuel_kg_h: float = 0.0  # the full rate, with any clogging or cold oil
    idle_air_m3: float = 0.0  # that carried the ventilation loss
    reversed_h: float = 0.0  # with the firebox over the room's pressure
    starved_h: float = 0.0  # firing, with under 2.3 % of O2 in the dry gas
    flame_flue_c: float = 0.0  # the gas at the probe, as of the latest flame
    flame_top_c: float = 0.0  # and at the chimney's top
    full_soot_rise_k: float = 0.0  # in a settled firing at the full rate, as commissioned


class Plant:
    """The same arguments give the same plant, whatever the sample interval."""

    def __init__(
        self,
        spec: PlantSpec | None = None,
        weather: Weather | None = None,
        faults: Iterable[Fault] = (),
        seed: int = 0,
        start_s: float = DEFAULT_START_S,
    ) -> None:
        self.spec = spec or PlantSpec()
        self.faults = tuple(faults)
        for fault in self.faults:
            fault.check_fits(self.spec)
        self.start_s = start_s
        self.elapsed_s = 0.0  # at the latest frame, or at the end of a finished call
        self._next_s = 0.0
        self._weather = weather = weather or Weather.synthetic(seed)
        self._process = Process(self.spec, weather, Timeline(self.faults), seed, start_s)
        self._probes = Probes(self.spec, self.faults, seed, start_s)
        self._points = self._process.run_until(0.0)
        self._earlier_starts = int(Point._make(self._points[-1]).starts)
        flame = Flame(FUELS[self.spec.fuel], 1.0)
        self._starved = flame.o2_used_m3h / flame.air_m3h(STARVED_O2_PCT)
        self._totals: dict[str, Array] = {}
        self._run_block()

    @property
    def time_s(self) -> float:
        """The Unix time of the next frame."""
        return self.start_s + self._next_s

    def frames(self, duration_s: float, interval_s: float = 1.0) -> Iterator[Frame]:
        """Sample the next `duration_s`, from its first instant. Call again to go on."""
        check_range("duration_s", duration_s, 0, 1e10)
        check_range("interval_s", interval_s, 0.01, inf)
        return self._sample(duration_s, interval_s)

    def branch(self, faults: Iterable[Fault]) -> "Plant":
        """A copy that goes on with more faults, as if it had been made with them.

        The physics runs up to four hours ahead of the frames, and they must start after that.
        """
        faults = tuple(faults)
        for fault in faults:
            fault.check_fits(self.spec)
            check_range("a new fault's start_s", fault.start_s, self._process.time_s, inf)
        shared = (self._weather, self._points, self._trace)  # these are never changed in place
        twin = deepcopy(self, {id(part): part for part in shared})
        twin.faults += faults
        twin._process.follow(Timeline(twin.faults))
        twin._probes.suffer(twin.faults)
        return twin

    @property
    def truth(self) -> Truth:
        """As of `elapsed_s`."""
        self._reach(self.elapsed_s)
        trace, now_s = self._trace, np.array([self.elapsed_s])
        totals = {
            name: float(np.interp(self.elapsed_s, trace.time_s, running))
            for name, running in self._totals.items()
        }
        return Truth(
            starts=int(trace.latest("starts", now_s)[0]) - self._earlier_starts,
            chimney_top_c=float(trace.between("chimney_top_c", now_s)[0]),
            **{name: float(trace.latest(name, now_s)[0]) for name in CONDITIONS},
            **totals,
        )

    def _sample(self, duration_s: float, interval_s: float) -> Iterator[Frame]:
        first_s = self._next_s
        done, count = 0, ceil(duration_s / interval_s - 1e-9)
        while done < count:
            self._reach(first_s + done * interval_s)
            stop = min(count, done + ceil(BLOCK_S / interval_s))
            times_s = first_s + np.arange(done, stop) * float(interval_s)
            times_s = times_s[times_s < self._process.time_s]
            frames = self._probes.read(self._trace, times_s)
            for time_s, frame in zip(times_s.tolist(), frames, strict=True):
                self.elapsed_s, self._next_s = time_s, time_s + interval_s
                yield frame
            done += len(times_s)
        self.elapsed_s = self._next_s = first_s + duration_s

    def _reach(self, elapsed_s: float) -> None:
        while self._process.time_s <= elapsed_s:
            self._run_block()

    def _run_block(self) -> None:
        begin_s = self._process.time_s
        overlap = [point for point in self._points if point[0] >= begin_s - OVERLAP_S]
        self._points = overlap + self._process.run_until(begin_s + BLOCK_S)
        self._trace = Trace(self._points)
        for name, rates in _rates(self._trace, self._starved).items():
            running = self._trace.integral(rates)
            earlier = self._totals[name][-1] if name in self._totals else 0.0
            self._totals[name] = earlier + running - running[len(overlap) - 1]


def _rates(trace: Trace, starved_richness: float) -> dict[str, Array]:
    """How much each total of the truth grows in a second."""
    column = trace.columns
    firing = column["state"] == FIRING
    # A stoker's bed burns on while its fan does. Once that has stopped, it only glows.
    burning = (column["fuel_w"] > 0) & ~np.isin(column["state"], FAN_STILL)
    drawn = ~burning * (1 - column["blown_share"]) * (column["draught_pa"] > 0)
    watts = {
        "fuel_kwh": column["fuel_w"],
        "flue_loss_kwh": column["flue_w"] * burning,
        "ventilation_loss_kwh": column["flue_w"] * drawn,
        "purge_loss_kwh": column["flue_w"] * ~burning * column["blown_share"],
        "jacket_loss_kwh": column["jacket_w"],
        "pipe_loss_kwh": column["pipe_w"],
        "recovered_kwh": column["recovered_w"],
        "delivered_kwh": column["load_w"],
    }
    hourly = {
        "firing_h": firing,
        "idle_air_m3": column["air_m3h"] * drawn,
        "reversed_h": column["draught_pa"] < 0,
        "starved_h": firing & (column["richness"] > starved_richness),
    }
    rates = {name: rate / J_PER_KWH for name, rate in watts.items()}
    return rates | {name: rate / 3600 for name, rate in hourly.items()}
