"""Size limits: far above real use, and low enough to refuse a wrong file quickly."""

from irpps_deap.errors import InputError

MOST = {
    "machines": 5_000,
    "parts": 20_000,
    "products": 5_000,
    "features": 50_000,
    "operations": 100_000,
    "routes of one failure mode": 20_000,
    "steps in a plan": 200_000,
    "calendars": 5_000,
    "staff": 5_000,
    "setups": 200_000,
    "transport": 200_000,
    "prices": 200_000,
    "windows of one calendar": 20_000,
    "open stretches up to the last closed time": 1_000_000,
    "pairs of calendars that work together": 20_000,
    "ways to begin one crew": 100_000,
    "choices of a machine and a person": 1_000_000,
    "pairs of set-up families": 20_000_000,
    "machines with transport": 1_000,
    "waits of one part for another": 1_000_000,
}
# Of a calendar: the longest that one piece of work, or one closed time, may last.
MOST_PERIODS = 1_000
LARGEST_NUMBER = 1e12
INSTANCE_BYTES = 32 << 20
UNPACKED_BYTES = 128 << 20
RESULT_BYTES = 1024 << 20


def check_count(what: str, count: int) -> None:
    if count > MOST[what]:
        raise InputError(f"too many {what}: {count:,} is over the limit of {MOST[what]:,}")
