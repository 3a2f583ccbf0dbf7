"""All that is remembered about one boiler. Its size does not grow with the history."""

from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from fluecore.errors import InputError
from fluewatch.alerts import Finding
from fluewatch.analysis.fit import Visit
from fluewatch.analysis.hours import OpenHour
from fluewatch.analysis.learning.air import AirModel
from fluewatch.analysis.learning.condenser import Condenser
from fluewatch.analysis.learning.condensing import Condensing
from fluewatch.analysis.learning.draught import Draught
from fluewatch.analysis.learning.extra_draught import ExtraDraught
from fluewatch.analysis.learning.heating import Heating
from fluewatch.analysis.learning.idle_flow import IdleFlow
from fluewatch.analysis.learning.leak import Leak
from fluewatch.analysis.learning.pipe import Pipe
from fluewatch.analysis.learning.soot import Soot
from fluewatch.analysis.learning.working import Working
from fluewatch.analysis.sensors.drift import Drift
from fluewatch.analysis.sensors.watch import Fault, SensorChecks

# A new field needs a default, and in a NamedTuple the last place: then older states still load.
VERSION = 2


@dataclass
class Raised:
    finding: Finding
    time_s: int  # of its latest change
    raised_at_s: float  # on the `observed_s` clock


@dataclass
class State:
    now_s: int | None = None  # the end of the latest record
    observed_s: float = 0.0  # the records' own clock, which has no gaps and never steps back
    examined_s: float = 0.0  # on that clock, when the models last took an hour with a firing
    open_hour: OpenHour = field(default_factory=OpenHour)

    draught: Draught = field(default_factory=Draught)
    air: AirModel = field(default_factory=AirModel)
    leak: Leak = field(default_factory=Leak)
    idle_flow: IdleFlow = field(default_factory=IdleFlow)
    extra_draught: ExtraDraught = field(default_factory=ExtraDraught)
    soot: Soot = field(default_factory=Soot)
    condenser: Condenser = field(default_factory=Condenser)
    pipe: Pipe = field(default_factory=Pipe)
    services: list[Visit] = field(default_factory=list)
    working: Working = field(default_factory=Working)
    heating: Heating = field(default_factory=Heating)
    condensing: Condensing = field(default_factory=Condensing)

    watch: SensorChecks = field(default_factory=SensorChecks)
    drift: Drift = field(default_factory=Drift)

    alerts: dict[str, Raised] = field(default_factory=dict)  # in force, by kind
    held_s: dict[str, float] = field(default_factory=dict)  # evidence for raising or clearing each
    raises_s: dict[str, list[float]] = field(default_factory=dict)  # the last few, by `observed_s`

    def sensor_faults(self) -> dict[str, Fault]:
        return self.drift.faults | self.watch.faults


def dump_state(state: State) -> dict[str, Any]:
    return {"version": VERSION, **_adapter().dump_python(state, mode="json")}


def load_state(saved: dict[str, Any]) -> State:
    version = saved.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(f"the analysis was saved by a newer fluewatch (format {version}); upgrade")
    if version not in (1, VERSION):
        raise InputError("the saved analysis has no known format version")
    try:
        return _adapter().validate_python(_from_version_1(saved) if version == 1 else saved)
    except ValidationError as error:
        where = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"the saved analysis is damaged at {where}") from None


def _from_version_1(saved: dict[str, Any]) -> dict[str, Any]:
    saved = deepcopy(saved)
    hour = saved.get("open_hour", {})
    sums = hour.get("sums", {})
    hour["firing_s"], hour["full_rate_s"] = (sums.pop(key, [0])[0] for key in ("duty", "fuel_duty"))
    if "o2_youth" in sums:
        sums["o2_lag_left"] = sums.pop("o2_youth")
    return saved


@cache
def _adapter() -> TypeAdapter[State]:
    return TypeAdapter(State)
