"""The mean, range and frequency that isochor-post gives, against signals whose values are known."""

import math
import sys
import unittest

import numpy as np

from harness import PROGRAM, SOURCE
from test_postprocess import InScratchDirectory

sys.path.insert(0, str(SOURCE / "postprocess"))
from isochor_post.signals import summarise  # noqa: E402


def uneven_times(random, end, n):
    """The steps differ up to threefold at random, and double over the run."""
    times = np.cumsum(np.r_[0, random.uniform(1, 3, n) * np.linspace(1, 2, n)])
    return times * end / times[-1]


class Signals(unittest.TestCase):
    def setUp(self):
        self.random = np.random.default_rng(1)

    def test_mean_of_a_ramp_is_exact_from_between_two_rows(self):
        times = [0, 1, 1.1, 1.2, 1.3, 5]
        summary = summarise(times, [2 * t + 1 for t in times], 0.5)
        self.assertAlmostEqual(summary.mean, 6.5, 12)
        self.assertEqual((summary.min, summary.max, summary.range), (2, 11, 9))

    def test_empty_cells_are_passed_over(self):
        self.assertEqual(summarise([0, 1, 2, 3], [math.nan, 1, math.nan, 3], 0).mean, 2)
        self.assertIsNone(summarise([0, 1, 2], [1, 2, math.nan], 1))

    def test_harmonics_on_an_offset_over_a_few_broken_periods(self):
        """A plain mean over 2.5 periods of a unit sine is off by up to 1/(2.5 pi) = 0.13."""
        for case in range(200):
            frequency, periods = 10**self.random.uniform(-3, 3), self.random.uniform(2, 6)
            offset = self.random.uniform(-100, 100)
            times = uneven_times(self.random, (periods + 1) / frequency, int(60 * (periods + 1)))
            amplitudes = [1, *self.random.uniform(0, [3, 1.5, 0.5])]
            values = offset + sum(
                a * np.sin(2 * np.pi * (k * frequency * times + self.random.random()))
                for k, a in enumerate(amplitudes, 1))
            summary = summarise(times, values, 1 / frequency)
            self.assertAlmostEqual(summary.frequency / frequency, 1, delta=1e-3, msg=case)
            self.assertAlmostEqual(summary.mean, offset, delta=0.02, msg=case)

    def test_frequency_of_other_shapes(self):
        for name, shape in {
            "stroke of a pump": lambda t: np.maximum(np.sin(2 * np.pi * t), 0)**2,
            "square": lambda t: np.sign(np.sin(2 * np.pi * t)),
            "saw": lambda t: t % 1,
            "decaying": lambda t: 3 + np.exp(-0.3 * t) * np.sin(2 * np.pi * t),
            "drifting": lambda t: 0.1 * t + np.sin(2 * np.pi * t),
            "noisy": lambda t: np.sin(2 * np.pi * t) + self.random.normal(0, 0.1, len(t)),
            "tiny": lambda t: 1e-200 * np.sin(2 * np.pi * t),
        }.items():
            for periods in self.random.uniform(4, 8, 20):
                times = np.linspace(0, periods, 401)
                self.assertAlmostEqual(summarise(times, shape(times), 0).frequency, 1, delta=5e-3,
                                       msg=(name, periods))

    def test_many_periods_with_few_rows_in_each(self):
        for periods in (2, *self.random.uniform(10, 39, 50)):
            times = np.linspace(0, periods, 201)
            summary = summarise(times, np.sin(2 * np.pi * times), 0)
            self.assertAlmostEqual(summary.frequency, 1, delta=1e-3, msg=periods)

    def test_no_frequency_is_invented(self):
        t = np.linspace(0, 1, 201)
        for name, values in {
            "zero": 0 * t, "steady": 0 * t + 0.1, "ramp": t, "settling": 1 - np.exp(-30 * t),
            "step": np.tanh(80 * (t - 0.5)), "stairs": np.floor(6 * t),
            "one pulse": np.exp(-200 * (t - 0.3)**2), "one period": np.sin(2.4 * np.pi * t),
            "overshoot": np.exp(-20 * t) * np.cos(20 * t), "jitter": (-1.0)**np.arange(201),
            "round-off": 1 + 1e-14 * np.sin(50 * t), "too few rows": np.sin(2 * np.pi * 61 * t),
            **{f"noise {k}": self.random.normal(size=201) for k in range(50)},
            **{f"noisy ramp {k}": t + self.random.normal(0, 0.02, 201) for k in range(50)},
        }.items():
            self.assertTrue(math.isnan(summarise(t, values, 0).frequency), name)
        self.assertEqual(summarise(t, 0 * t + 0.1, 0.123).mean, 0.1)


# A uniform force in a periodic box: u = 1 - cos(2 pi f t), with mean 1 and range 2.
CASE = """set Dimension = 2
subsection Constants
  set f = 1
end
subsection Grid
  set Lower corner = 0, 0
  set Upper corner = 1, 1
  set Cells = 8, 8
  set Periodic = x, y
end
subsection Time
  set End = 3
  set Step = 0.01
end
subsection Fluid
  set Density = 1
  set Viscosity = 1
  set Body force = 2*pi*f*sin(2*pi*f*t), 0
  subsection Probe p
    set Point = 0.5, 0.5
  end
end
subsection Output
  set Field interval = 0
  set Statistics interval = 0
end
"""


class Sweep(InScratchDirectory):
    def sweep(self, *words, status=0):
        self.put("case.prm", CASE)
        return self.post("sweep", "case.prm", "--isochor", PROGRAM, "-o", "out", *words,
                         status=status)

    def test_means_of_an_oscillating_flow_and_their_reuse(self):
        vary = ("--vary", "Constants/f", "1", "1.3")
        self.sweep(*vary, "--mean", "p.velocity_*", "--from", "0.333")
        # The midpoint rule of the steps is off by (2 pi f dt)² / 24 = 3e-4 of each.
        for name, expected in (("mean", [1, 1]), ("range", [2, 2]), ("frequency", [1, 1.3])):
            np.testing.assert_allclose(
                list(map(float, self.column(f"p.velocity_x.{name}"))), expected, rtol=2e-3)
        self.assertEqual(self.column("p.velocity_y.frequency"), ["", ""])
        self.post("plot", "out", "-y", "*.mean", "*.frequency")
        with_means = (self.root / "out" / "sweep.csv").read_text().splitlines()

        self.assertIn("0 of 2 runs", self.sweep(*vary, "--mean", "time", "--from", "1"))
        np.testing.assert_allclose(list(map(float, self.column("time.mean"))), 2)
        self.assertIn("earlier --from", self.sweep(*vary, "--mean", "dt", "--from", "3", status=2))
        self.assertIn("0 of 2 runs", self.sweep(*vary))
        plain = (self.root / "out" / "sweep.csv").read_text().splitlines()
        for longer, line in zip(with_means, plain, strict=True):
            self.assertTrue(longer.startswith(line + ","))

    def test_faults_are_found_before_any_run(self):
        for words, phrase in (
            (("--mean", "p.speed"), "'p.speed' in the run End=3 for --mean. The columns are: step"),
            (("--mean", "dt", "--from", "2"), "End=1_2~"),
            (("--from", "1"), "--from needs"),
            (("--mean", "dt", "--from", "nan"), "0 or more"),
        ):
            self.assertIn(phrase, self.sweep("--vary", "Time/End", "3", "1/2", *words, status=2))
            self.assertEqual([path.name for path in self.root.glob("out/*")], ["sweep.lock"])

    def test_a_run_that_ends_early_leaves_the_others_their_means(self):
        self.assertIn("ends at t = 0.05", self.sweep(
            "--vary", "Time/Maximum steps", "5", "20", "--mean", "dt", "--from", "0.1", status=2))
        self.assertEqual([bool(cell) for cell in self.column("dt.mean")], [False, True])


if __name__ == "__main__":
    unittest.main()
