"""The automatic step is short enough for any rigid case. ISOCHOR_RANDOM_CASES asks for more."""

import os

import numpy as np

from harness import ProgramTest
from random_rigid_cases import KINDS, random_rigid_case

N_CASES = int(os.environ.get("ISOCHOR_RANDOM_CASES", 2 * len(KINDS)))


def sample(run, column):
    """At 20 times. A force or a pressure is that of the middle of the last step."""
    times = np.array(run.column("time"))
    if "force" in column or "pressure" in column:
        times -= np.array(run.column("dt")) / 2
    return np.interp(run.last["time"] * np.linspace(0.05, 0.99, 20), times, run.column(column))


class RandomRigidCases(ProgramTest):
    def test_agree_with_a_step_ten_times_shorter(self):
        for seed in range(N_CASES):
            with self.subTest(seed=seed):
                case = random_rigid_case(seed)
                automatic = self.run_case(case.text)
                self.assertNotIn("Rolling back", automatic.stdout)
                end = automatic.last["time"]
                usual_step = sum(dt**2 for dt in automatic.column("dt")[1:]) / end
                short = self.run_case(case.text, f"Time/Step={usual_step / 10}")
                for column in case.columns:
                    got, expected = (sample(run, column) for run in (automatic, short))
                    self.assertLess(abs(got - expected).max(), 0.03 * abs(expected).max(), column)
