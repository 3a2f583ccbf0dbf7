"""Benchmarks. Each module's `run(long)` returns its figures, beside their baselines."""

TIMED = ("ingest", "fleet")  # by the wall clock; the others go by CPU time, or by none
BENCHMARKS = (
    *TIMED,
    "firmware",
    "replay",
    "refit",
    "reanalysis",
    "export",
    "page",
    "memory",
    "diagnosis",
)
