"""Why O2 has risen. Three causes raise it alike, and differ in what else they move.

                  follows the draught   output lost   flue cooled
a leak                    yes               no        any, by where it comes in
less fuel                 no                yes       yes
more air from the fan     no                no        no, it warms
"""

from math import hypot, log
from typing import NamedTuple

from fluewatch.analysis.learning.air import Measured, Shift

LEAST_FUEL_SHARE = 0.1  # of the air ratio. A tank's temperature can move it by half of that
LEAST_SOLID_SHARE = 0.15  # a stoker's short summer firings take up to a tenth more air

# What each sign reads under each cause, and how widely boilers differ in that, by judgement.
_LEAK = ((1.0, 0.3), (0.05, 0.2), (0.3, 0.7))
_FUEL = ((0.0, 0.3), (1.0, 0.25), (1.0, 0.25))
_FAN = ((0.0, 0.3), (0.1, 0.2), (-0.3, 0.45))
_ODD_PACE = 4.0  # a nozzle or a filter mostly clogs over days, and a fan is opened at a stroke
_MOST_SDS = 4.0  # no one sign settles it against the others


class Unlikeliness(NamedTuple):
    """Minus twice the log of each cause's likelihood: 4 less is about seven times as likely."""

    leak: float
    fuel: float
    fan: float


def weigh(shift: Shift, cooling: Measured | None, is_probe_sound: bool = True) -> Unlikeliness:
    """A drifting probe looks like air from the fan, but unlike that it may come slowly."""
    signs = (shift.follows_draught, shift.output_lost, cooling)
    leak, fuel, fan = (sum(map(_misfit, signs, cause)) for cause in (_LEAK, _FUEL, _FAN))
    if shift.is_step:
        return Unlikeliness(leak, fuel + _ODD_PACE, fan)
    # With the load unknown, little but the pace is left to tell a leak from less fuel.
    leak += _ODD_PACE * shift.is_load_guessed
    return Unlikeliness(leak, fuel, fan + _ODD_PACE * is_probe_sound)


def _misfit(sign: Measured | None, expected: Measured) -> float:
    if sign is None:
        return 0.0
    sd = hypot(sign[1], expected[1])
    return min(abs(sign[0] - expected[0]) / sd, _MOST_SDS) ** 2 + 2 * log(sd)
