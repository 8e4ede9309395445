"""The mean, range and frequency of a signal that is linear between its samples."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROUND_OFF = 1e-9  # Relative to a signal's size. A smaller range is no oscillation.
LEAST_CORRELATION = 0.9  # Of a periodic signal with itself a period later. Noise stays far below.
LARGEST_GROWTH = 2.0  # Of the amplitude in a period, or of its inverse. More is a transient.
FEWEST_SAMPLES = 5  # In a period. Fewer cannot tell a wave from jitter.
LONGEST_LAG = 0.55  # Of the window, so that the peak of exactly two periods is inside.
WHOLE_PERIOD_SLACK = 0.002  # A window short of whole periods by this part of one counts as whole.


@dataclasses.dataclass
class Summary:
    mean: float
    min: float
    max: float
    range: float
    frequency: float  # NaN if the signal does not repeat.


def cut(times: Array, values: Array, start: float) -> tuple[Array, Array]:
    """The signal from the start on, with a sample at the start itself."""
    start = max(start, times[0])
    later = times > start
    return np.r_[start, times[later]], np.r_[np.interp(start, times, values), values[later]]


def time_mean(times: Array, values: Array) -> float:
    """By the trapezoidal rule. Taking out the last value keeps a constant exact."""
    excess = (values[1:] + values[:-1]) / 2 - values[-1]
    return float(values[-1] + np.sum(excess * np.diff(times)) / (times[-1] - times[0]))


def correlate_with_itself(signal: Array) -> Array:
    """For each lag, Pearson's coefficient of the signal without its end and without its start.
    That is 1 at a period whatever the offset, and also under a linear drift or exponential decay.
    """
    n = len(signal)
    lags = np.arange(int(LONGEST_LAG * n))
    count = n - lags
    products = np.fft.irfft(np.abs(np.fft.rfft(signal, 2 * n))**2)[lags]
    sums, squares = np.cumsum(np.r_[0, signal]), np.cumsum(np.r_[0, signal**2])
    early_sum, late_sum = sums[count], sums[n] - sums[lags]
    early_spread = squares[count] - early_sum**2 / count
    late_spread = squares[n] - squares[lags] - late_sum**2 / count
    varies = np.minimum(early_spread, late_spread) > ROUND_OFF * squares[n]
    correlation = np.zeros(len(lags))
    correlation[varies] = ((products - early_sum * late_sum / count)[varies]
                           / np.sqrt((early_spread * late_spread)[varies]))
    return correlation


def roughness(times: Array, values: Array) -> float:
    """The mean square by which a sample misses the line between its neighbours."""
    share = (times[1:-1] - times[:-2]) / (times[2:] - times[:-2])
    misses = values[1:-1] - (1 - share) * values[:-2] - share * values[2:]
    return float(np.average(misses**2, weights=times[2:] - times[:-2]))


def find_first_repeat(correlation: Array, sampling_error: float) -> int | None:
    """The shortest lag that fits about as well as the best. A harmonic fits worse, and a multiple
    of the period better only by the sampling error."""
    # Two pieces of a monotone signal never correlate negatively; those of a wave do in each period.
    has_dipped = np.minimum.accumulate(correlation) < -ROUND_OFF
    inner = correlation[1:-1]
    peaks = 1 + np.flatnonzero((inner > correlation[:-2]) & (inner >= correlation[2:])
                               & has_dipped[1:-1])
    misfits = 1 - correlation[peaks]
    if len(peaks) == 0 or misfits.min() > 1 - LEAST_CORRELATION:
        return None
    # The constant passes over a subharmonic of under 3 % of the amplitude: its misfit is 2 a².
    return int(peaks[misfits <= 2 * misfits.min() + sampling_error + 0.002][0])


def refine_period(correlation: Array, lag: int) -> float:
    """From the peaks at 1, 2, 4... periods, each of which halves the error."""
    period, multiple = float(lag), 1
    while multiple * period < len(correlation) - 1:
        first = round((multiple - 0.25) * period)
        nearby = correlation[first:round((multiple + 0.25) * period) + 1]
        top = int(np.argmax(nearby))
        if not 0 < top < len(nearby) - 1 or (multiple > 1 and nearby[top] < LEAST_CORRELATION):
            break
        before, peak, after = nearby[top - 1:top + 2]
        vertex = (before - after) / (2 * (before - 2 * peak + after))  # Of their parabola.
        period = float(first + top + vertex) / multiple
        multiple *= 2
    return period


def find_frequency(times: Array, values: Array) -> float:
    """One over the shortest time after which the signal repeats itself, or NaN."""
    if len(times) < 2 * FEWEST_SAMPLES or np.ptp(values) <= ROUND_OFF * np.abs(values).max():
        return math.nan
    values = (values - values.mean()) / np.ptp(values)
    # At least four even samples for each given one, and a power of two for the FFT.
    even_times = np.linspace(times[0], times[-1], 4 << max(10, len(times).bit_length()))
    signal = np.interp(even_times, times, values)
    correlation = correlate_with_itself(signal - signal.mean())
    lag = find_first_repeat(correlation, roughness(times, values) / float(signal.var()) / 2)
    if lag is None:
        return math.nan
    growth = signal[lag:].std() / signal[:-lag].std()
    periods = (len(signal) - 1) / refine_period(correlation, lag)
    if not 1 / LARGEST_GROWTH < growth < LARGEST_GROWTH or len(times) < FEWEST_SAMPLES * periods:
        return math.nan
    return float(periods / (times[-1] - times[0]))


def summarise(times: Sequence[float], values: Sequence[float], start: float) -> Summary | None:
    """From the start on, passing over values that are NaN. None if that leaves no span of time.
    The mean of a periodic signal is over the last whole periods: a part of one would bias it."""
    is_given = np.isfinite(times) & np.isfinite(values)
    t, places = np.unique(np.array(times)[is_given], return_index=True)
    if len(t) < 2 or t[-1] <= start:
        return None
    t, y = cut(t, np.array(values)[is_given][places], start)
    frequency = find_frequency(t, y)
    if not math.isnan(frequency):
        start = t[-1] - math.floor((t[-1] - t[0]) * frequency + WHOLE_PERIOD_SLACK) / frequency
    return Summary(time_mean(*cut(t, y, start)), float(y.min()), float(y.max()), float(np.ptp(y)),
                   frequency)
