"""Any small valid case finishes on automatic steps. ISOCHOR_RANDOM_CASES asks for more of them."""

import os
import re

import numpy as np

from harness import ProgramTest
from random_cases import FILLED_KINDS, HELD, KINDS, kind_of, random_case, random_surface_case
from solid_shapes import FIELDS, enclosed_change

N_CASES = int(os.environ.get("ISOCHOR_RANDOM_CASES", len(KINDS)))


def constant(case, name):
    return float(re.search(f"set {name} = (.*)", case)[1])


class RandomCases(ProgramTest):
    def test_finish_without_a_rollback_and_keep_what_they_hold(self):
        for seed in range(N_CASES):
            with self.subTest(seed=seed, kind=kind_of(seed)):
                self.check_cells(self.check(random_case(seed), kind_of(seed)))

    def test_the_same_with_surface_coupling(self):
        for seed in range(max(N_CASES, len(FILLED_KINDS))):
            case, kind = random_surface_case(seed)
            with self.subTest(seed=seed, kind=kind):
                run = self.check(case, kind)
                if "Saint Venant" not in case:
                    self.assertLess(np.abs(run.column("body.volume_error")).max(), 0.002)

    def check(self, case, kind):
        length, speed = constant(case, "L"), constant(case, "U")
        run = self.run_case(case, *([FIELDS] if kind == "ring" else []))
        self.assertNotIn("Rolling back", run.stdout)
        if kind == "ring":
            self.assertLess(abs(enclosed_change(run, "body", (0.75 * length, 0.5 * length))), 0.01)
        times = np.array(run.column("time")) * speed / length
        held = (HELD[1] - 1 < times) & (times < HELD[1])
        if kind == "leaflet":
            bent = np.array(run.column("mark.displacement_x"))
            self.assertLess(abs(bent[-1]), 0.1 * bent[held][-1])
        if kind == "vessel":
            flow = np.array(run.column("inlet.flow_rate"))
            taken_in = np.cumsum(np.diff(times, prepend=0) * flow)
            self.assertLess(np.ptp(taken_in[held]), 0.01 * abs(taken_in[held][-1]))
            self.assertLess(abs(taken_in[-1]), 0.05 * abs(taken_in[held][-1]))
            self.assertLess(np.array(run.column("max_velocity"))[held].max(), 0.02 * speed)
        return run

    def check_cells(self, run):
        """The mesh stays sound. That says nothing of a leak, since the correction resets it."""
        if "Use another Element" not in run.stdout + run.stderr:
            self.assertLess(max(row.get("body.jacobian_max", 0) for row in run.rows), 0.05)
        self.assertLess(max(abs(row["body.volume_error"]) for row in run.rows), 0.05)
