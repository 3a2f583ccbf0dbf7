"""Takes off the time for which a burner input on the motor is on with no flame.

Where the site gives no times, the flue shows them: it leaps when the flame lights and drops when
it goes out, and even a slow probe starts to move at once. The limits are judgement.
"""

from fluecore.channels import FLUE, LOAD, O2
from fluecore.models.combustion import PURGED_O2_PCT, SOLID_FUELS
from fluecore.site import Site

_BLOCK_MS = 2000  # the shortest time over which a slope is taken
_LONGEST_PRE_MS = 90_000  # that can be learnt
_LONGEST_POST_MS = 300_000
_OLDEST_MS = 900_000  # an age stops here, well past any purge, so that it stays a small integer
_SHORTEST_MS = 6000  # less than this may be the probe's own delay
_LONGEST_PROOF_MS = 10_000  # a slow sample does not show that the input stayed on until the next
_AFTER_STOP_MS = 15_000
_CLEAR_K = 25  # a flame that moves the flue less cannot be told from the fan
_FLAME_C = 100  # the fan alone does not warm a flue beyond this
_USUAL_PRE_MS = 30_000  # the long end of what burner controls allow for


class Purge:
    def __init__(self) -> None:
        self.is_lit = False
        self.is_flameless = False  # this sample shows no flame, though it counts as firing
        self.is_trial = False  # the input has been on for longer than a purge, so a flame is due
        self.pre_ms = self._mark_ms = 0
        self.owed_ms: int | None = None  # counted as firing, with no flame; None with no purge
        self._is_on: bool | None = None
        self._age_ms = _LONGEST_POST_MS
        self._mark_c: float | None = None
        # This start's steepest rise, and the mean delay of those before.
        self._is_watching = False
        self._rise_k_s = self._base_c = 0.0
        self._onset_ms = self._lit_ms = self._delay_ms = self._starts = 0
        # The latest steep fall under this call, and how long before the last stop one came.
        self.fall_ms: int | None = None
        self._slope_k_s = self._fall_k_s = self._top_c = 0.0
        self._paid_ms = self._post_ms = 0
        self._alike = False

    def follow(self, site: Site, elapsed_ms: int, is_on: bool, sample: list[float | None]) -> None:
        if is_on != self._is_on:
            self._turn(site, elapsed_ms, is_on)
        if not is_on and self._age_ms > _AFTER_STOP_MS:
            self._mark_c, self._mark_ms = sample[FLUE], elapsed_ms
            return
        no_fuel = False
        if site.fuel not in SOLID_FUELS:
            no_fuel = is_on and len(sample) > LOAD and sample[LOAD] == 0
            # The load shows a post-purge. But some signals call the least flame 0, so O2 must rise.
            o2_pct = no_fuel and self.is_lit and sample[O2]
            if o2_pct and self._paid_ms < (_LONGEST_POST_MS if o2_pct > 10 else 60_000):
                self.is_flameless = True
                self._paid_ms += elapsed_ms
                self._owe(elapsed_ms)
                return
            self._watch(site, elapsed_ms, sample[FLUE])
        before_ms = self._age_ms
        age_ms = before_ms + elapsed_ms
        self._age_ms = age_ms = age_ms if age_ms < _OLDEST_MS else _OLDEST_MS
        if not is_on:
            return
        due_ms = (self._delay_ms if site.pre_purge_s is None else self.pre_ms) + _BLOCK_MS
        self.is_trial = age_ms > due_ms and before_ms + _LONGEST_PROOF_MS > due_ms
        self.is_flameless = False
        if not self.is_lit and age_ms > self.pre_ms:
            self._paid_ms = _LONGEST_POST_MS * no_fuel  # a signal that stays at 0 has failed
            self.is_lit = not no_fuel or age_ms > _LONGEST_PRE_MS
            self._lit_ms = max(self.pre_ms, before_ms)
            if self.is_lit and self._lit_ms:
                self.owed_ms = self._lit_ms - before_ms
                self.is_flameless = self.owed_ms > 0
        if self.fall_ms is not None:
            self._follow_fall(site, elapsed_ms, self.fall_ms + elapsed_ms, sample)

    def lose_track(self) -> None:
        """After a gap in the samples, or while there is no input."""
        self._is_on = self.fall_ms = self._mark_c = None
        self.is_flameless = self._is_watching = False

    def _turn(self, site: Site, elapsed_ms: int, is_on: bool) -> None:
        was_seen, self._is_on = self._is_on is not None, is_on
        if self._is_watching:
            self._learn_delay(site, elapsed_ms)
        if not is_on and self.is_lit:
            self._end_firing(site, elapsed_ms)
        self.is_lit = is_on and not was_seen
        self.is_flameless = self.is_trial = False
        self._is_watching = is_on and was_seen and site.fuel not in SOLID_FUELS
        self.fall_ms = None
        self._age_ms = 0 if was_seen else _LONGEST_POST_MS
        if is_on:
            self._rise_k_s = 0.0
            if site.pre_purge_s is not None:
                self.pre_ms = round(1000 * site.pre_purge_s)

    def _watch(self, site: Site, elapsed_ms: int, flue_c: float | None) -> None:
        mark_c = self._mark_c
        if flue_c is None or mark_c is None:
            self._is_watching = False
        elif self._mark_ms < _BLOCK_MS:
            self._mark_ms += elapsed_ms
            return
        else:
            self._take_slope((flue_c - mark_c) * 1000 / self._mark_ms, mark_c)
        self._mark_c, self._mark_ms = flue_c, elapsed_ms
        if self._is_watching and self._age_ms >= _LONGEST_PRE_MS:
            self._learn_delay(site, elapsed_ms)

    def _take_slope(self, slope_k_s: float, from_c: float) -> None:
        if not self._is_on:
            if slope_k_s < min(-0.2 * self._fall_k_s, 1.3 * self._slope_k_s):
                # The flame went out only now, so that fall was a change of stage.
                self._alike = False
            return
        # An eighth of the start's rise, and 0.4 at least. A call of `max` would slow a replay.
        steep_k_s = self._rise_k_s / 8 if self._rise_k_s > 3.2 else 0.4
        has_lit = self._rise_k_s and from_c > _FLAME_C and from_c > self._base_c + _CLEAR_K
        if self._is_watching and slope_k_s > 2.5 * self._rise_k_s and not has_lit:
            self._rise_k_s, self._base_c, self._onset_ms = slope_k_s, from_c, self._age_ms
            self._top_c, self.fall_ms = from_c, None
        elif slope_k_s > steep_k_s:
            self.fall_ms = None
        elif slope_k_s < -steep_k_s and self.is_lit and self._age_ms > 30_000:
            if self.fall_ms is None or self._slope_k_s > -steep_k_s / 2:
                self.fall_ms, self._fall_k_s, self._top_c, self._paid_ms = 0, 0.0, from_c, 0
            self._fall_k_s = max(self._fall_k_s, -slope_k_s)
        if self._is_watching and self.fall_ms is None and from_c > self._top_c:
            self._top_c = from_c
        self._slope_k_s = slope_k_s

    def _learn_delay(self, site: Site, elapsed_ms: int) -> None:
        self._is_watching = False
        if self._top_c - self._base_c < _CLEAR_K or not self._rise_k_s:
            if not self._starts and self._age_ms >= _LONGEST_PRE_MS:
                self._delay_ms = _USUAL_PRE_MS
            return
        self._starts = min(self._starts + 1, 16)
        change_ms, most_ms = self._onset_ms - self._delay_ms, elapsed_ms + _SHORTEST_MS
        if self._starts > 3:  # one late light-up says little of the timer
            change_ms = max(-most_ms, min(change_ms, most_ms))
        self._delay_ms += change_ms // self._starts
        if site.pre_purge_s is None:
            # A logger's readings may trail its input by a row, so a delay of exactly one interval
            # proves nothing. A purge of about that length gives a mix of delays.
            is_mixed = self._starts >= 8 and elapsed_ms <= 10_000 and self._delay_ms != elapsed_ms
            least_ms = 7000 if is_mixed else max(_SHORTEST_MS, elapsed_ms + 1500)
            is_sure = self._delay_ms >= (least_ms - 1500 if self.pre_ms else least_ms)
            self.pre_ms = self._delay_ms - elapsed_ms // 6 if is_sure else 0
            if self.pre_ms - self._lit_ms > _SHORTEST_MS:
                self._owe(self.pre_ms - self._lit_ms)

    def _follow_fall(
        self, site: Site, elapsed_ms: int, fall_ms: int, sample: list[float | None]
    ) -> None:
        o2_pct = sample[O2]
        is_out = o2_pct is not None and o2_pct > PURGED_O2_PCT and fall_ms >= _SHORTEST_MS
        still_burns = o2_pct is not None and o2_pct < 10 and fall_ms > 1200 * site.o2_lag_s
        if still_burns or (len(sample) > LOAD and 0 < (sample[LOAD] or 0) < 95 and not is_out):
            self.fall_ms = None  # only turned down
            return
        given_s = site.post_purge_s
        post_ms = (self._post_ms if self._alike else 0) if given_s is None else 1000 * given_s
        self.is_flameless = is_out or (
            post_ms > 0 and fall_ms <= post_ms + elapsed_ms + _SHORTEST_MS
        )
        if is_out:
            self._owe(fall_ms - self._paid_ms)
            fall_ms = self._paid_ms = min(fall_ms, _LONGEST_POST_MS)
        self.fall_ms = fall_ms
        if fall_ms > _LONGEST_POST_MS:
            self.fall_ms, self.is_flameless = None, False

    def _end_firing(self, site: Site, elapsed_ms: int) -> None:
        has_fallen = self._mark_c is not None and self._top_c - self._mark_c > _CLEAR_K / 2
        seen_ms = (self.fall_ms or 0) if has_fallen else 0
        # A timer gives the same time at each stop, which a change of stage does not.
        is_alike = abs(seen_ms - self._post_ms) <= elapsed_ms + _SHORTEST_MS // 2
        was_trusted = self._alike
        self._alike = is_alike and seen_ms >= _SHORTEST_MS
        self._post_ms = seen_ms
        if site.post_purge_s is not None:
            seen_ms = round(1000 * site.post_purge_s)
        elif not (was_trusted and self._alike):
            return
        if seen_ms > self._paid_ms:
            self._owe(seen_ms - self._paid_ms)

    def _owe(self, span_ms: int) -> None:
        self.owed_ms = (self.owed_ms or 0) + span_ms
