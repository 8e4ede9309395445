"""The force on a moving rigid body is smooth at any step, and takes a free one where it should."""

import numpy as np

from harness import CASES, ProgramTest

WALLS = CASES / "walls"


class SmoothForces(ProgramTest):
    def spikes(self, *sets, **options):
        """The largest departure from a running mean over 0.3."""
        run = self.run_case(WALLS / "swinging-cylinder.prm", "Time/End=2.5", *sets, **options)
        force = np.interp(np.arange(1, 2.5, 0.0005), run.column("time"), run.column("disc.force_y"))
        return abs(force[300:-299] - np.convolve(force, np.ones(600) / 600, "valid")).max()

    def test_swinging_cylinder(self):
        small = "Grid/Lower corner=-2, -2", "Grid/Upper corner=3, 2", "Grid/Cells=80, 64"
        self.assertLess(self.spikes(*small, ranks=3), 0.1)
        self.assertLess(self.spikes(*small, "Time/Step=0.00025"), 0.1)

    def heave(self, *sets, **options):
        """The run, and the force's largest departure from a sinusoid over its amplitude."""
        run = self.run_case(WALLS / "thin-plate.prm", "Time/End=1.5", "Grid/Cells=96, 96",
                            "Grid/Lower corner=-1.5, -1.5", "Grid/Upper corner=1.5, 1.5", *sets,
                            **options)
        phase, force = np.array([(2 * np.pi * row["time"], row["plate.force_y"])
                                 for row in run.rows if row["time"] > 0.5]).T
        waves = np.stack((np.sin(phase), np.cos(phase)), 1)
        fit = np.linalg.lstsq(waves, force, rcond=None)[0]
        return run, abs(force - waves @ fit).max() / np.hypot(*fit)

    def test_plate_of_two_cells_and_more(self):
        for thickness, step, ranks in ((2, "auto", 3), (2, 0.001, 1), (3.3, "auto", 1)):
            run, stray = self.heave(f"Constants/thick={thickness}", f"Time/Step={step}",
                                    ranks=ranks)
            self.assertNotIn("thinner", run.stdout + run.stderr)
            self.assertLess(stray, 0.05)

    def test_speed_too_small_to_square_without_viscosity(self):
        run = self.run_case(WALLS / "thin-plate.prm", "Fluid/Viscosity=0", "Time/Maximum steps=3",
                            "Rigid body plate/Velocity=0, 1e-200")
        self.assertLess(abs(run.last["plate.force_y"]), 1e-100)

    def test_thinner_plate_is_warned_of(self):
        run = self.run_case(WALLS / "thin-plate.prm", "Time/Maximum steps=1")
        self.assertIn("is thinner than two cells", run.stdout + run.stderr)


class FreeBodies(ProgramTest):
    def test_neutral_disc_keeps_its_orbit(self):
        for end, ranks in ((20, 1), (3, 3)):
            run = self.run_case(WALLS / "orbiting-disc.prm", f"Time/End={end}", ranks=ranks)
            for row in run.rows:
                radius = np.hypot(0.25 + row["b.displacement_x"], row["b.displacement_y"])
                self.assertAlmostEqual(radius / 0.25, 1, delta=0.002)

    def test_light_body_leaves_and_stays_between_the_walls(self):
        for density, step, ranks in ((0.1, "auto", 1), (0.05, "auto", 3), (0.01, 0.003, 3),
                                     (0.001, "auto", 1)):
            run = self.run_case(WALLS / "leaving-ellipse.prm", f"Rigid body b/Density={density}",
                                f"Time/Step={step}", "Time/End=5", "Output/Statistics interval=0",
                                ranks=ranks)
            self.assertGreater(run.last["b.displacement_x"], 2)
            for row in run.rows:
                self.assertLess(np.hypot(row["b.velocity_x"], row["b.velocity_y"]), 1)
                self.assertLess(abs(0.05 + row["b.displacement_y"]), 0.5 - 0.14)
