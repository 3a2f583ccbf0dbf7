"""Notices a flame that varies in size, where no signal tells its load. The limits are judgement.

One fixed flame only warms the flue, ever more slowly, and alike at each firing. Whatever else the
flue does is a sign. Signs wear away with time, so that a freak passes and a habit stays.
"""

from fluecore.channels import DRAUGHT, FLUE, O2, RETURN, WATER

# Flue over water goes about as the load, and a low stage is 70 % at most. On one fixed flame, a
# cold start moves it by less than these shares.
_FALL, _LEAP, _APART = 0.2, 0.24, 0.33
_LEAST_K, _LEAST_WITHOUT_WATER_K = 8.0, 20.0
_GUST_PA = 12.0  # wind moves the flue too, through the casing's leaks
_GALE_PA = 70.0
_LEAST_FAN_PA = 20.0
_CONDENSING_C = 85.0
_COMPARED_AT_BLOCK = 6  # a block is half a minute
_WARMED_BLOCK = 16
_WIDEST_DROP_K = 20.0  # a flue that is further under the water has a probe at fault
_LEVEL_BLOCKS = 60
_SIGN_S = 24 * 3600
_SIGNS_NEEDED, _MOST_SIGNS = 4, 300  # a two-stage burner may keep to its low flame all summer
_SAME_SIGN_S = 3 * 3600


class Variation:
    def __init__(self, varies: bool) -> None:
        self._varies = varies
        self._signs_s = 30 * _SIGN_S if varies else 0
        self._quiet_s = 0
        self._earlier: tuple[float, float] | None = None  # the last firing's flue and water
        self._start(0.0, 0.0, 0.0)

    def _start(self, flue_c: float, level_c: float, draught_pa: float) -> None:
        self._low_blocks = self._level_blocks = 0
        self._last_c, self._level_c, self._last_pa = flue_c, level_c, draught_pa
        self._rise_k = self._fan_pa = 0.0
        self._peak = (0.0, 0.0)
        self._is_windy = False

    def note_sign(self) -> None:
        if not self._varies or self._quiet_s >= _SAME_SIGN_S:
            self._signs_s = min(self._signs_s + _SIGN_S, _MOST_SIGNS * _SIGN_S)
            self._quiet_s = 0

    def judge(self, passed_ms: int) -> bool:
        if self._quiet_s < _SAME_SIGN_S:
            self._quiet_s += passed_ms // 1000
        self._signs_s = self._signs_s and max(self._signs_s - passed_ms // 1000, 0)
        self._varies = self._signs_s > (0 if self._varies else _SIGNS_NEEDED - 1) * _SIGN_S
        return self._varies

    def look(self, age: int, blocks: int, has_cycled: bool, sample: list[float | None]) -> None:
        """Take a sample `blocks` after the one before, which was `age` blocks into the firing."""
        flue_c, water_c, draught_pa = sample[FLUE] or 0.0, sample[WATER], sample[DRAUGHT] or 0.0
        level_c = flue_c if water_c is None else water_c
        least_k = _LEAST_WITHOUT_WATER_K if water_c is None else _LEAST_K
        water_c = 60.0 if water_c is None else water_c
        if not age:
            self._start(flue_c, level_c, draught_pa)
        is_gust = draught_pa > 0 and abs(draught_pa - self._last_pa) > _GUST_PA * (
            2 if age < 3 else 1
        )
        self._is_windy = self._is_windy or is_gust or draught_pa > _GALE_PA
        rise_k = (flue_c - self._last_c) / blocks
        is_leap = age > 3 and rise_k > least_k and rise_k > 2 * self._rise_k
        is_sign = is_leap and rise_k > _LEAP * (flue_c - water_c)
        self._last_c, self._rise_k, self._last_pa = flue_c, abs(rise_k), draught_pa

        now = (flue_c, water_c)
        if now > self._peak:
            self._peak = now
        if age and -draught_pa > self._fan_pa:
            self._fan_pa = -draught_pa
        # A fan's overpressure goes as the load squared.
        is_slowed = _LEAST_FAN_PA < self._fan_pa > -3 * draught_pa > -_LEAST_FAN_PA
        was_low = self._low_blocks
        is_low = is_slowed or _is_lower(now, self._peak, _FALL, least_k)
        self._low_blocks = was_low + blocks if is_low else 0
        # A fall counts once it has outlasted a post-purge, and again each ten minutes.
        early = 17 if (sample[O2] or 21) < 12 else 15
        is_sign = is_sign or (self._low_blocks + early) // 20 > (was_low + early) // 20
        if age < _COMPARED_AT_BLOCK <= age + blocks and blocks < 3 and not is_low:
            earlier, self._earlier = self._earlier or now, now
            is_sign = is_sign or _is_lower(min(now, earlier), max(now, earlier), _APART, least_k)

        # A condensing boiler's flue hardly shows the load. But only a small flame's gas can leave
        # cooler than the return. And a fixed flame with heat to spare warms the water until it
        # stops, while a modulating one keeps it level.
        if age < _WARMED_BLOCK <= age + blocks and len(sample) > RETURN:
            is_sign = is_sign or water_c - _WIDEST_DROP_K < flue_c < (sample[RETURN] or 0.0) - 1
        if flue_c > _CONDENSING_C or not has_cycled or abs(level_c - self._level_c) > 1:
            self._level_blocks, self._level_c = 0, level_c
        self._level_blocks = (self._level_blocks + blocks) % (_LEVEL_BLOCKS + blocks)
        if (is_sign and not self._is_windy) or self._level_blocks >= _LEVEL_BLOCKS:
            self.note_sign()
        if self._is_windy and age % 20 < blocks:  # start afresh, in case the wind has dropped
            self._peak, self._is_windy = now, is_gust


def _is_lower(
    now: tuple[float, float], high: tuple[float, float], share: float, least_k: float
) -> bool:
    """Of two pairs of flue and water: whether the flue is cooler by more than the water is."""
    fall_k = high[0] - now[0] - (high[1] - now[1] if high[1] > now[1] else 0)
    return fall_k > least_k and fall_k > share * (high[0] - high[1])
