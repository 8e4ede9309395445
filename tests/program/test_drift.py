"""The drift correction does no harm, and says what it has done."""

import numpy as np

from harness import CASES, ProgramTest
from solid_shapes import FIELDS, enclosed_change


def late(run, column):
    """The mean over the last fifth of the rows."""
    return np.mean(run.column(column)[-len(run.rows) // 5:])


class NoHarm(ProgramTest):
    def with_and_without(self, case, name, *sets):
        run = self.run_case(CASES / case, *sets)
        self.assertIn(name, run.summary["drift_correction"])
        return run, self.run_case(CASES / case, *sets, f"Structure {name}/Drift correction=false")

    def test_ring_in_shear_keeps_what_it_encloses(self):
        for thickness, ranks in ((0.04, 1), (0.375, 3)):
            with self.subTest(thickness):
                run = self.run_case(CASES / "ring-in-shear.prm", FIELDS,
                                    f"Constants/H={thickness}", ranks=ranks)
                self.assertIn("ring", run.summary["drift_correction"])
                self.assertLess(abs(enclosed_change(run, "ring", (0, 0))), 0.01)

    def test_half_ring_stays_on_its_plane_of_symmetry(self):
        for ranks in (1, 3):
            run = self.run_case(CASES / "half-ring.prm", "Time/End=0.4", ranks=ranks)
            self.assertAlmostEqual(late(run, "w.displacement_y"), 0.030, delta=0.001)
            self.assertLess(abs(run.last["w.displacement_x"]), 1e-8)

    def test_tube_under_pressure_takes_in_no_more_than_without(self):
        def taken_in(run):
            return -np.trapz(run.column("inlet.flow_rate"), run.column("time"))

        run, plain = self.with_and_without("quarter-tube.prm", "wall")
        self.assertTrue(0.95 * taken_in(plain) < taken_in(run) <= taken_in(plain))

    def test_false_currents_stay_within_three_times(self):
        run, plain = self.with_and_without("clamped-arch.prm", "wall", "Constants/N=16")
        self.assertLess(late(run, "max_velocity"), 3 * late(plain, "max_velocity"))

    def test_block_on_a_coarse_mesh_comes_to_rest(self):
        """At a mesh factor of 0.625 the correction ends when the mesh has stretched."""
        for cells in (48, 40):
            run = self.run_case(CASES / "coarse-block.prm", f"Grid/Cells={cells}, {cells}")
            self.assertEqual("drift_correction" in run.summary, cells == 40)
            self.assertLess(run.last["max_velocity"], 0.05)
            self.assertLess(run.last["kinetic_energy"], 0.02)

    def test_thin_leaflet_springs_back(self):
        run, plain = self.with_and_without("leaflet-let-go.prm", "leaflet", "Constants/N=32")
        self.assertAlmostEqual(run.last["tip.displacement_x"], plain.last["tip.displacement_x"],
                               delta=0.02)

    def test_squashed_ball_rests_where_it_is(self):
        run = self.run_case(CASES / "squashed-ball.prm")
        self.assertLess(abs(run.last["top.displacement_x"]), 1e-6)
        resting = [row for row in run.rows if row["time"] > 4]
        self.assertLess(np.ptp([row["top.displacement_y"] for row in resting]), 1e-3)
        self.assertLess(np.ptp([row["ball.jacobian_max"] for row in resting]), 0.01)


class Reports(ProgramTest):
    def test_column_has_the_volume_that_was_put_back(self):
        """A thin ring's cells swell as they turn in the shear, with or without the correction."""
        sets = (CASES / "ring-in-shear.prm", "Time/End=1")
        run = self.run_case(*sets)
        plain = self.run_case(*sets, "Structure ring/Drift correction=false")
        difference = run.last["ring.volume"] - plain.last["ring.volume"]
        self.assertAlmostEqual(run.last["ring.restored_volume"] / difference, 1, delta=0.1)
        self.assertIn("drift correction of volume", run.stdout)
        self.assertEqual(run.summary["drift_correction"], {"ring": ["volume", "stiffening"]})
        self.assertNotIn("drift correction", plain.stdout)
        self.assertNotIn("ring.restored_volume", plain.last)

    def test_cases_of_the_paper_run_without_it(self):
        for case in ("band", "thin-band", "block", "cook", "cook-p2", "tethered/turek-hron"):
            with self.subTest(case):
                run = self.run_case(case, flags=["--check"])
                self.assertIn("kernel CBS", run.stdout)
                self.assertNotIn("drift correction", run.stdout)
