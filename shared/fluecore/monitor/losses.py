"""Integrates the ventilation loss while idle, and fuel and flue loss while firing."""

from fluecore import record as flag
from fluecore.channels import DRAUGHT, FLUE, O2, OUTDOOR, ROOM
from fluecore.models.combustion import FUELS, MAX_FLAME_O2_PCT, dry_o2_pct, flue_loss_pct
from fluecore.models.draught import flow_m3h, idle_loss_w
from fluecore.record import Record
from fluecore.site import USUAL_DUTY, USUAL_OUTDOOR_C, USUAL_ROOM_C, Site

_DUTY_MEMORY_MS = 6 * 3_600_000  # about as long as a chimney remembers its load
_REGULATED_PA = 20.0  # the middle of the usual settings


class Losses:
    """Each `_ms` sum is a quantity times milliseconds, over the open record."""

    def __init__(self, site: Site) -> None:
        self.configure(site)
        self._duty = USUAL_DUTY
        self._duty_known_ms = 3_600_000
        self._carried_o2_pct = 100.0
        self._start_record()

    def configure(self, site: Site) -> None:
        self._site = site
        self._fuel = FUELS[site.fuel]
        self._is_wet = site.o2_basis == "wet"
        self._draught = site.draught_model()

    def _start_record(self) -> None:
        self.flags = 0
        self._law: Site | None = None  # kept to the record's end, which names one flow law
        self._idle_ms = self._firing_ms = 0  # of the time that the sums cover
        self._ventilation_w_ms = 0.0
        # The rest are weighted by the load, which stands for the fuel.
        self._load_ms = self._flue_loss_pct_ms = self._unsettled_k_ms = 0.0

    def dry_o2_pct(self, o2_pct: float) -> float:
        return dry_o2_pct(self._fuel, o2_pct) if self._is_wet else o2_pct

    def ventilation_w(self, sample: list[float | None]) -> float | None:
        site, draught_pa = self._law or self._site, sample[DRAUGHT]
        # Behind a hood, the chimney draws on the room and hardly on the boiler.
        if site.draught_control == "hood" or (rise_k := self._rise_k(sample)) is None:
            return None
        if draught_pa is None:
            outdoor_c = sample[OUTDOOR]
            if (draught_pa := self._calm_draught_pa(outdoor_c)) is None:
                return None
            self.flags |= flag.DRAUGHT_MODELLED | (flag.OUTDOOR_ASSUMED if outdoor_c is None else 0)
        return idle_loss_w(flow_m3h(site.flow_40pa_m3h, site.flow_exponent, draught_pa), rise_k)

    def calm_ventilation_w(self, record: Record) -> float | None:
        """What an idle record would have lost under the calm-weather draught."""
        if record.flue_c is None or record.flow_40pa_m3h is None:
            return None
        if (draught_pa := self._calm_draught_pa(record.outdoor_c)) is None:
            return None
        rise_k = record.flue_c - (USUAL_ROOM_C if record.room_c is None else record.room_c)
        flow = flow_m3h(record.flow_40pa_m3h, self._site.flow_exponent, draught_pa)
        return idle_loss_w(flow, rise_k)

    def flue_loss_pct(self, sample: list[float | None], o2_pct: float) -> float | None:
        rise_k = self._rise_k(sample)
        if rise_k is None or o2_pct > MAX_FLAME_O2_PCT:
            return None
        return flue_loss_pct(self._fuel, o2_pct, rise_k)

    def add_idle(self, elapsed_ms: int, sample: list[float | None]) -> None:
        # Sample by sample: the flow law is not linear, so a mean draught would overstate gusts.
        self._law = self._law or self._site
        loss_w = self.ventilation_w(sample)
        if loss_w is not None:
            self._ventilation_w_ms += loss_w * elapsed_ms
            self._idle_ms += elapsed_ms

    def add_firing(
        self, elapsed_ms: int, load: float, sample: list[float | None], o2_pct: float | None
    ) -> None:
        """Until O2 has settled it is None, and the flue's rise is kept to be priced later."""
        value = self._rise_k(sample) if o2_pct is None else self.flue_loss_pct(sample, o2_pct)
        if value is None:
            return
        load_ms = load * elapsed_ms
        self._firing_ms += elapsed_ms
        self._load_ms += load_ms
        if o2_pct is None:
            self._unsettled_k_ms += value * load_ms
        else:
            self._flue_loss_pct_ms += value * load_ms

    def close(self, record: Record, past_o2_lag: bool, skipped_ms: int) -> None:
        """Fill in the energies of a record whose means are known, and start the next."""
        covered_ms = 0
        if record.firing:
            covered_ms = self._firing_ms and self._firing_ms + skipped_ms
            record.flue_loss_pct = self._mean_flue_loss_pct(record, past_o2_lag)
        elif record.firing == 0 and self._law and (covered_ms := self._idle_ms):
            record.ventilation_loss_j = round(self._ventilation_w_ms / 1000)
            record.flow_40pa_m3h = self._law.flow_40pa_m3h
            record.flow_exponent = self._law.flow_exponent
        if record.firing is not None:
            self._learn_duty(record.firing * (record.load_pct or 100) / 100, record.duration_ms)
            burn_ms, fuel_kg_h = record.full_rate_ms(), self._site.fuel_kg_h
            if fuel_kg_h is not None and burn_ms is not None:
                record.fuel_j = round(fuel_kg_h * self._fuel.kwh_kg * burn_ms)  # kW times ms
                if record.flue_loss_pct is not None:
                    record.flue_loss_j = round(record.fuel_j * record.flue_loss_pct / 100)
        is_partial = 0 < covered_ms < record.duration_ms
        record.flags |= self.flags | (flag.PARTIAL if is_partial else 0)
        self._start_record()

    def _mean_flue_loss_pct(self, record: Record, past_o2_lag: bool) -> float | None:
        if self._site.faulty_channels & 1 << O2:
            return None
        if record.o2_pct is not None:
            o2_pct = self._carried_o2_pct = record.o2_pct
        elif past_o2_lag and record.o2_end_pct is not None:
            # The probe comes down from air, so the lower of the two is nearer the truth.
            o2_pct = min(self._carried_o2_pct, record.o2_end_pct)
        else:
            o2_pct = self._carried_o2_pct
        if not self._load_ms or o2_pct > MAX_FLAME_O2_PCT:
            return None
        if record.o2_pct is None:
            self.flags |= flag.O2_CARRIED
        unsettled_pct_ms = self._unsettled_k_ms * flue_loss_pct(self._fuel, o2_pct, 1.0)
        return (self._flue_loss_pct_ms + unsettled_pct_ms) / self._load_ms

    def _rise_k(self, sample: list[float | None]) -> float | None:
        flue_c, room_c = sample[FLUE], sample[ROOM]
        if flue_c is None:
            return None
        if room_c is None:
            room_c = USUAL_ROOM_C
            self.flags |= flag.ROOM_ASSUMED
        if self._site.room_sealed:
            # Outdoor air, which the flue around it has warmed most of the way, by judgement.
            outdoor_c = sample[OUTDOOR]
            room_c += ((USUAL_OUTDOOR_C if outdoor_c is None else outdoor_c) - room_c) / 3
        return flue_c - room_c if flue_c > room_c else 0.0

    def _calm_draught_pa(self, outdoor_c: float | None) -> float | None:
        """None where the flue is no chimney over a room, which is all that the model knows."""
        site = self._site
        if site.room_sealed or not site.natural_draught:
            return None
        # Rounding can carry a mean just past the limits that each of its samples kept.
        outdoor_c = USUAL_OUTDOOR_C if outdoor_c is None else min(max(outdoor_c, -50.0), 50.0)
        draught_pa = self._draught.draught_pa(self._duty, outdoor_c)
        if site.draught_control == "regulator" and site.draught_base_pa is None:
            return min(draught_pa, _REGULATED_PA)
        return draught_pa

    def _learn_duty(self, load: float, duration_ms: int) -> None:
        self._duty_known_ms = min(self._duty_known_ms + duration_ms, _DUTY_MEMORY_MS)
        self._duty += (min(load, 1) - self._duty) * duration_ms / self._duty_known_ms
