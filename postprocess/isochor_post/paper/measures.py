"""Numbers and lines from a run's statistics."""

import math
from collections.abc import Callable

from .study import Columns, Line


def final(column: str) -> Callable[[Columns], float]:
    return lambda run: run[column][-1]


def history(column: str) -> Callable[[Columns], Line]:
    return lambda run: (run["time"], run[column])


def ending(run: Columns, column: str, duration: float) -> Line:
    times = [time for time in run["time"] if time >= run["time"][-1] - duration]
    return times, run[column][-len(times):]


def has_settled(run: Columns, column: str) -> bool:
    """Whether it stayed within 0.5 % over the last tenth of the run."""
    _, values = ending(run, column, run["time"][-1] / 10)
    return max(values) - min(values) <= 0.005 * abs(values[-1])


def half_range(line: Line) -> float:
    return (max(line[1]) - min(line[1])) / 2


def frequency(line: Line) -> float:
    """From the times at which it rises through the middle of its range; NaN without two."""
    times, values = line
    middle = (max(values) + min(values)) / 2
    rises = [t0 + (t1 - t0) * (middle - y0) / (y1 - y0)
             for t0, t1, y0, y1 in zip(times, times[1:], values, values[1:]) if y0 < middle <= y1]
    return (len(rises) - 1) / (rises[-1] - rises[0]) if len(rises) > 1 else math.nan


# The slanted channel's probes on x = 0.5: the heights of the u faces at N = 32.
HEIGHTS = [-0.25 + (j + 0.5) / 32 for j in range(72)]
PROBES = [f"Fluid/Probe p{j}/Point=0.5, {y}" for j, y in enumerate(HEIGHTS)]


def exact_channel_speed(y: float) -> float:
    across = y * math.cos(math.pi / 6) - 0.5 * math.sin(math.pi / 6)
    return max(across * (1 - across), 0)


EXACT_PROFILE: Line = (HEIGHTS, [exact_channel_speed(y) for y in HEIGHTS])


def channel_profile(run: Columns) -> Line:
    """The velocity along the channel."""
    return HEIGHTS, [math.cos(math.pi / 6) * run[f"p{j}.velocity_x"][-1]
                     + math.sin(math.pi / 6) * run[f"p{j}.velocity_y"][-1]
                     for j in range(len(HEIGHTS))]


def channel_error(run: Columns) -> float:
    return math.dist(channel_profile(run)[1], EXACT_PROFILE[1]) / math.hypot(*EXACT_PROFILE[1])
