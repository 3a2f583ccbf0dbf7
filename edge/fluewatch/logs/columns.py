"""Reads one column's cells as numbers, and remembers what it met."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from math import inf, isfinite, nan

import msgspec
import numpy as np

from fluecore.errors import InputError
from fluewatch.config.channels import find_unit, suits
from fluewatch.logs.doubt import DoubtError, Question, which_column
from fluewatch.logs.glimpse import Glimpse
from fluewatch.logs.grid import Tally
from fluewatch.logs.names import CHOSEN, Match
from fluewatch.logs.times.stamps import Floats
from fluewatch.text.cells import SENTINELS, fold, says_nothing, split_number, tidy
from fluewatch.text.switches import is_on
from fluewatch.units import Unit

_JSON_NUMBERS = msgspec.json.Decoder(list[float])
_UNREADABLE = -inf
_KEPT_VALUES = 4096
_LISTED_STATES = 12
_BURNING = re.compile(r"^heiz|^heating|brand|^burn|^run|^fir|modulat|^betrieb")
_MOST_STATES = 20  # a column with more numbers than this is a level, such as a power


class _Cache(dict[str, float]):
    """Parses each text once. It forgets all when full, so that memory stays flat."""

    def __init__(self, parse: Callable[[str], float]) -> None:
        self._parse = parse

    def __missing__(self, text: str) -> float:
        if len(self) >= 10_000:
            self.clear()
        value = self[text] = self._parse(text)
        return value


class Column(ABC):
    """A column, or an entity of a long table, that may hold a channel."""

    def __init__(self, glimpse: Glimpse, match: Match, unit: Unit | None) -> None:
        self.glimpse, self.match, self.unit = glimpse, match, unit
        self.label, self.header = glimpse.label, glimpse.header
        self.channel = match.channel
        self.cells = self.missing = 0
        self.checksum = 0.0  # tells a column from a copy of itself
        self.unreadable = Tally()
        self.remarks = [match.why] if match.why else []
        self._cache = _Cache(self._parse)

    def read(self, cells: list[str], lines: Floats) -> Floats:
        """The cells' values in the column's own unit, and NaN for those that have none."""
        values = self._values(cells)
        if (unreadable := np.flatnonzero(values == _UNREADABLE)).size:
            self.unreadable.add(int(lines[unreadable[0]]), cells[unreadable[0]], unreadable.size)
            values[unreadable] = nan
        known = ~np.isnan(values)
        self.cells += len(cells)
        self.missing += len(cells) - int(np.count_nonzero(known))
        self.checksum += float(values[known] @ lines[known])
        return values

    def check(self) -> None:
        """Refuse a column that could not be read as its channel."""
        odd = self.unreadable
        if odd.count > 0.05 * (self.cells - self.missing + odd.count):
            raise DoubtError(
                f"line {odd.line}: {odd.text!r} in {self.label} is not a value of {self.channel}; "
                f"choose another with --column {self.channel}=HEADER, or {self.channel}=none",
                which_column(self.channel, "none"),
            )
        if odd.count:
            self.remarks.append(f"{odd.count} unreadable, such as {odd.text!r} on line {odd.line}")

    def shrink(self) -> None:
        """Let go of what reading needed, since a year may come as hundreds of files."""
        self._cache.clear()

    def _values(self, cells: list[str]) -> Floats:
        return np.fromiter(map(self._cache.__getitem__, cells), float, len(cells))

    @abstractmethod
    def _parse(self, text: str) -> float: ...


def _plain_numbers(cells: list[str]) -> Floats:
    """Most logs write numbers as JSON does, which is read several times as fast as by `float`."""
    with suppress(msgspec.DecodeError, UnicodeEncodeError):
        if len(numbers := _JSON_NUMBERS.decode(f"[{','.join(cells)}]")) == len(cells):
            return np.array(numbers, float)
    return np.fromiter(map(float, cells), float, len(cells))


def _within(numbers: Sequence[float], values: Floats) -> list[float]:
    """Those that are worth looking for. With a NaN among the values, that is all of them."""
    low, high = float(values.min(initial=inf)), float(values.max(initial=-inf))
    return [number for number in numbers if not (number < low or number > high)]


class NumberColumn(Column):
    def __init__(self, glimpse: Glimpse, match: Match, unit: Unit | None) -> None:
        super().__init__(glimpse, match, unit)
        self.kept = np.empty(0)  # values from all over the column, evenly thinned
        self._kept_step = 1
        self._is_plain = True
        self._word = ""

    def read(self, cells: list[str], lines: Floats) -> Floats:
        values = super().read(cells, lines)
        self.kept = np.concatenate((self.kept, values[~np.isnan(values)][:: self._kept_step]))
        self._thin(_KEPT_VALUES)
        return values

    def check(self) -> None:
        if self.missing == self.cells and self.match.rank == CHOSEN and self._word:
            raise InputError(
                f"{self.label} holds words such as {self._word!r}, and no values of {self.channel}"
            )
        super().check()

    def shrink(self) -> None:
        super().shrink()
        self._thin(_KEPT_VALUES // 32)

    def _thin(self, most: int) -> None:
        while len(self.kept) > most:
            self.kept, self._kept_step = self.kept[::2].copy(), self._kept_step * 2

    def _values(self, cells: list[str]) -> Floats:
        values = None
        if self._is_plain:
            try:
                values = _plain_numbers(cells)
                values[~np.isfinite(values) | np.isin(values, _within(SENTINELS, values))] = nan
            except ValueError:
                self._is_plain = False
        return super()._values(cells) if values is None else values

    def _parse(self, text: str) -> float:
        try:
            number, suffix = float(text.replace(",", ".")), ""
        except ValueError:
            if not (parts := split_number(text)):
                return self._parse_word(text)
            number, suffix = parts
        if not isfinite(number) or number in SENTINELS:
            return nan
        return self._in_own_unit(number, suffix) if suffix.strip("°\ufffd") else number

    def _parse_word(self, text: str) -> float:
        """A word is a logger's way of saying that there is no value. A garbled number is not."""
        if says_nothing(text):
            return nan
        self._word = tidy(text)[:40]
        return _UNREADABLE if re.search(r"\d", text) else nan

    def _in_own_unit(self, number: float, suffix: str) -> float:
        unit = find_unit(suffix)
        if not unit or not suits(unit, self.channel):
            return _UNREADABLE
        self.unit = self.unit or unit
        if unit == self.unit:
            return number
        if unit.quantity != self.unit.quantity:
            return _UNREADABLE
        if (remark := f"some cells in {unit.symbol}") not in self.remarks:
            self.remarks.append(remark)
        return self.unit.from_metric(unit.to_metric(number))


class BurnerColumn(Column):
    """1 while firing and 0 otherwise. `firing` lists the states that mean firing, if known."""

    def __init__(
        self, glimpse: Glimpse, match: Match, unit: Unit | None, firing: Sequence[str]
    ) -> None:
        super().__init__(glimpse, match, unit)
        self._firing = {_state_of(text) for text in firing or match.firing}
        self._is_makers_list = bool(match.firing) and not firing
        self._levels: set[float] = set()
        self.states: dict[str | float, str] = {}  # the first few, and how each was written
        self.has_fired = False
        self.changes = 0

    def read(self, cells: list[str], lines: Floats) -> Floats:
        values = super().read(cells, lines)
        self.changes += int(np.count_nonzero(np.diff(values)))
        return values

    def check(self) -> None:
        if not self._is_understood:
            where = f"line {self.unreadable.line}: " if self.unreadable.count else ""
            raise DoubtError(
                f"{where}{self.label} holds {self.list_states()}; say which mean firing, with one "
                "--firing VALUE for each",
                self.firing_question(),
            )
        firing = [text for text in self.states.values() if self._parse(text) == 1]
        if self._is_level and not self._firing:
            self.remarks.append("firing when above 0")
        else:
            self.remarks.append(f"firing when {' or '.join(firing)}" if firing else "never firing")

    def firing_question(self) -> Question:
        """The likeliest answer is a word for burning, or else the state that came second."""
        states = list(self.states.values())
        burning = [text for text in states if is_on(text) or _BURNING.search(fold(text))]
        likeliest = (burning or states[1:] or states or [""])[0]
        return Question("Which values mean firing (with commas between)?", "--firing", likeliest)

    @property
    def _is_level(self) -> bool:
        """Whether it is a power or a flame signal, and no list of numbered states."""
        is_graded = len(self._levels) > _MOST_STATES or any(level % 1 for level in self._levels)
        return bool(self.unit or self.match.is_level) or (is_graded and 0 in self._levels)

    @property
    def _is_understood(self) -> bool:
        if self._is_makers_list:  # another maker may have the same header, and other states
            return self.has_fired or self._may_be_resting
        levels = self._levels - {0.0}
        is_switch = levels <= {1.0} or (len(levels) == 1 and 0.0 in self._levels)
        return bool(self._firing) or (not self.unreadable.count and (is_switch or self._is_level))

    @property
    def _may_be_resting(self) -> bool:
        """A day without a fire passes through few states, and none of them speaks of one."""
        speaks_of_fire = any(is_on(text) for text in self.states.values())
        return len(self.states) <= 4 and not speaks_of_fire and not self.has_other_kind_of_states

    @property
    def has_other_kind_of_states(self) -> bool:
        """Whether it holds only numbers while firing is a word, or the reverse."""
        kinds = set(map(type, self.states))
        return bool(kinds) and kinds.isdisjoint(map(type, self._firing))

    def list_states(self) -> str:
        listed = sorted(self.states.values())
        return ", ".join(listed) + (", …" if len(listed) >= _LISTED_STATES else "")

    def _parse(self, text: str) -> float:
        state = _state_of(text)
        if state not in self._firing and (says_nothing(text) or state in SENTINELS):
            return nan
        value = float(state in self._firing) if self._firing else self._usual_meaning(text, state)
        if len(self.states) < _LISTED_STATES or (value == 1 and not self.has_fired):
            self.states.setdefault(state, tidy(text))
        self.has_fired |= value == 1
        return value

    def _usual_meaning(self, text: str, state: str | float) -> float:
        if isinstance(state, str):
            return _UNREADABLE if (is_firing := is_on(state)) is None else float(is_firing)
        if len(self._levels) <= _MOST_STATES or state == 0:
            self._levels.add(state)
        if text.rstrip().endswith(("%", "W")):
            self.unit = self.unit or find_unit("%" if "%" in text else "W")
        return float(state > 0 if self.unit else state != 0)


def _state_of(text: str) -> str | float:
    number, suffix = split_number(text) or (nan, "no number")
    return number if not suffix or find_unit(suffix) else fold(text).rstrip(".")
