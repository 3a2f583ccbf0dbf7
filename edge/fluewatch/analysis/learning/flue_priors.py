"""What moves a flue's temperature besides soot, as it is expected before a boiler has shown it.

Each has a mean and a standard deviation. Those with no source are judgement.
"""

from fluewatch.analysis.learning.tracker import MISFIT

TURNDOWN = ("turndown", "under_75", "under_50", "under_30")
WARMING = ("cold_2min", "cold_10min", "cold_after_rest")
# What each condition does to the flue temperature, in K for each of its own unit.
FIRING_PRIORS = {
    "water_c": (0.7, 0.25),  # Rasmussen found 0.5 (.31 f); an ideal exchanger gives 0.9
    "room_c": (0.1, 0.15),
    # More air cools the flame but hurries the gas, and a leak may also just dilute it. Between 0
    # and 40 Pa, Johansson's eight boilers rose by 3 to 30 K (Rasmussen, .31).
    "log_air": (50.0, 120.0),
    "leak_term": (10.0, 20.0),  # in its place, where there is no O2
    "air_creep": (0.0, 80.0),  # more air than when healthy: see `Soot._expect_air_faults`
    "cold_2min": (-60.0, 80.0),
    "cold_10min": (-20.0, 40.0),
    "cold_after_rest": (-20.0, 40.0),
    "duty": (0.0, 20.0),
    "usual_duty": (0.0, 15.0),
    **MISFIT,
    "air_lost": (0.0, 80.0),
    "outdoor_c": (0.0, 0.2),  # through the draught, or a room-sealed burner's air
    "tank_c": (-0.05, 0.3),  # cold oil is thick, and a pressure nozzle passes more of it
    # A steel boiler gives 180 °C at full load and 125 at 60 %; a condensing one hardly changes.
    "turndown": (-100.0, 120.0),
    **dict.fromkeys(TURNDOWN[1:], (0.0, 60.0)),
    "load_fall": (30.0, 60.0),
    "return_c": (0.0, 0.3),
    # With no water sensor, the resting flue stands in for it.
    "rested_flue_c": (0.7, 0.2),
    "warm_5min": (-20.0, 60.0),
    "warm_25min": (-15.0, 40.0),
    "higher_10min": (20.0, 40.0),
    "higher_40min": (10.0, 40.0),
    # Heavy metal that has rested for hours is still cold at the end of a firing.
    "cold_30min": (0.0, 25.0),
    "chill_10min_k": (-0.1, 0.3),
    "chill_30min_k": (0.0, 0.2),
}
RESTED_PRIORS = {
    "water_c": (0.8, 0.3),
    "warm_5min": (30.0, 60.0),
    "warm_25min": (20.0, 40.0),
    "leak_term": (-10.0, 20.0),
    "usual_duty": (0.0, 30.0),
    **MISFIT,
}
