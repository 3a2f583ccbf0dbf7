"""The fuel rate, flow law and price that hold at each moment of a boiler's history.

A setting holds for the whole past, unless its change was given a date. A rate that the fuel log
has calibrated wins over the nozzle's, and a price that was paid holds until the next is known.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fluecore.models.combustion import FUELS
from fluecore.record import DRAUGHT_MODELLED
from fluewatch.analysis import Fit
from fluewatch.analysis.fit import FlowFit
from fluewatch.analysis.learning.idle_flow_law import loss_factors, prior_flow
from fluewatch.config import SiteSettings, parse_site
from fluewatch.store.devices import Device

PRICE_KEYS = ("fuel_price_per_kwh", "fuel_price_per_l", "fuel_price_per_kg")
BURNER_KEYS = ("fuel", "fuel_kg_h", "burner_kind", "condensing")
FLOW_KEYS = ("flow_40pa_m3h", "flow_exponent", "air_damper", "draught_control")
# A nozzle is marked to 5 % at a set pump pressure, and the pressure in a house is seldom that.
NOZZLE_ERROR = 0.15


class InForce(NamedTuple):
    site: SiteSettings
    fuel_kg_h: float | None
    fuel_error: float  # as a share of the rate
    price_per_kwh: float | None
    flow: FlowFit | None  # None where no flow law applies
    keeps_recorded_flow: bool  # no better law is known than the one that each record was made with

    @property
    def burner_kw(self) -> float | None:
        return self.fuel_kg_h and self.fuel_kg_h * FUELS[self.site.fuel].kwh_kg

    def ventilation_interval(self, loss: float, flags: int) -> tuple[float, float] | None:
        """For a ventilation loss in any unit, from readings with these flags."""
        return _interval(self.flow, loss, flags) if self.flow else None


def live_interval_w(flow: FlowFit | None, live: Mapping[str, Any]) -> dict[str, float]:
    """The ends of the ventilation loss in a `live` message, by name. Empty if they are unknown."""
    if flow is None or (loss_w := live["values"].get("ventilation_loss_w")) is None:
        return {}
    low_w, high_w = sorted(_interval(flow, loss_w, live.get("flags", 0)))
    return {"ventilation_loss_low_w": round(low_w, 1), "ventilation_loss_high_w": round(high_w, 1)}


def _interval(flow: FlowFit, loss: float, flags: int) -> tuple[float, float]:
    low, high = loss_factors(flow, modelled_share=float(bool(flags & DRAUGHT_MODELLED)))
    return low * loss, high * loss


class Constants:
    def __init__(
        self,
        site: SiteSettings,
        fit: Fit,
        earlier_sites: Sequence[Mapping[str, Any]] = (),
        from_fuel_log: Mapping[str, Any] | None = None,
    ) -> None:
        """`site` is as it was given. The last two are the columns of a stored boiler."""
        self._site, self._flow, self._earlier = site, fit.flow, earlier_sites
        self._is_flow_withheld = fit.flow is None and "flow" in fit.withheld
        self._rates = (from_fuel_log or {}).get("rates", [])
        self._paid = (from_fuel_log or {}).get("prices", [])
        self._earlier_flows = (
            [(law.until_s or 0, law) for law in fit.flow.earlier] if fit.flow else []
        )
        self.changes_s: list[int] = sorted(
            {change["until_s"] for change in earlier_sites}
            | {until_s for until_s, _ in self._earlier_flows}
            | {paid["from_s"] for paid in self._paid}
        )
        self._known: dict[int, InForce] = {}

    @classmethod
    def of(cls, device: Device, fit: Fit) -> "Constants":
        given = parse_site(device.given_site) if device.from_fuel_log else device.site
        return cls(given, fit, device.earlier_sites, device.from_fuel_log)

    def at(self, time_s: float) -> InForce:
        place = bisect_right(self.changes_s, time_s)
        if place not in self._known:
            site = self._site_at(time_s)
            rate, price = self._rate_at(site, time_s), self._price_at(site, time_s)
            self._known[place] = InForce(site, *rate, price, *self._flow_at(site, time_s))
        return self._known[place]

    def dates_s(self, keys: Sequence[str]) -> list[int]:
        """When any of these keys really changed."""
        return [change["until_s"] for change in self._earlier if change["site"].keys() & set(keys)]

    def _site_at(self, time_s: float) -> SiteSettings:
        later = [change["site"] for change in self._earlier if time_s < change["until_s"]]
        if not later:
            return self._site
        given = self._site.model_dump(
            include={*PRICE_KEYS, *BURNER_KEYS, *FLOW_KEYS}, exclude_unset=True
        )
        for old in reversed(later):
            given |= old
        if not FUELS[given.get("fuel") or self._site.fuel].kg_l:  # the fuel was corrected since
            given.pop("fuel_price_per_l", None)
        return parse_site(given)

    def _rate_at(self, site: SiteSettings, time_s: float) -> tuple[float | None, float]:
        since_s = max((at_s for at_s in self.dates_s(BURNER_KEYS) if at_s <= time_s), default=0)
        for rate in self._rates:
            if rate["from_s"] == since_s:
                return rate["fuel_kg_h"], rate["error"]
        return site.fuel_kg_h, NOZZLE_ERROR

    def _price_at(self, site: SiteSettings, time_s: float) -> float | None:
        set_s = max((at_s for at_s in self.dates_s(PRICE_KEYS) if at_s <= time_s), default=-1)
        paid = [each for each in self._paid if each["from_s"] <= time_s]
        if paid and (paid[-1]["from_s"] >= set_s or site.price_per_kwh is None):
            return float(paid[-1]["per_kwh"])
        return site.price_per_kwh or (self._paid[0]["per_kwh"] if self._paid else None)

    def _flow_at(self, site: SiteSettings, time_s: float) -> tuple[FlowFit | None, bool]:
        prior = prior_flow(site)
        if prior is None or self._is_flow_withheld:
            return None, False
        fitted = next((law for until_s, law in self._earlier_flows if time_s < until_s), self._flow)
        # The analysis knows only today's settings, but what it has learnt holds without them.
        is_present = time_s >= max(self.dates_s(FLOW_KEYS), default=0)
        is_dated = fitted is not None and fitted.basis == "learnt" and fitted is not self._flow
        is_given = prior.basis == "measured"
        if fitted and (is_present or is_dated) and is_given == (fitted.basis == "measured"):
            return fitted, False
        return prior, not is_given and prior.flow_40pa_m3h == site.flow_40pa_m3h
