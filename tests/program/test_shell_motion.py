"""Shells in a flow swing and deform as the benchmarks do."""

import numpy as np

from harness import SOURCE
from surface_cases import SurfaceTest, swing


class Benchmarks(SurfaceTest):
    def test_valve_of_gil_and_kamensky(self):
        """Their plots are good to 0.015 cm."""
        run = self.calm_run("valve-2d")
        last_period = [row for row in run.rows if row["time"] >= 2]
        for axis, ends in (("x", (0.325, 0.583)), ("y", (-0.414, -0.085))):
            values = [row[f"tip.displacement_{axis}"] for row in last_period]
            np.testing.assert_allclose((min(values), max(values)), ends, atol=0.015)
        self.assertLess(last_period[-1]["step"] - last_period[0]["step"], 1500)

    def test_period_of_the_flag(self):
        _, frequency = swing(self.calm_run("flag", "Constants/N=32"), "tip.displacement_y", 2)
        self.assert_within(1 / frequency, 3.2, 0.04)

    def test_capsule_that_deforms_little(self):
        """Barthès-Biesel's D = 25 Ca/12, which the walls raise by 2 %. A little bending keeps it
        from wrinkling. The grid has 8 cells across it, and errs by a few per cent."""
        sphere = (SOURCE / "meshes" / "sphere.geo").read_text().replace("0.1", "0.25")
        (self.temp / "sphere.geo").write_text(sphere)
        run = self.calm_run("capsule", "Constants/N=4", "Constants/Ca=0.02", "Constants/T=0.06",
                            "Time/End=0.8", "Structure capsule/Bending=true",
                            "Structure capsule/Mesh/MFAC=3",
                            f"Structure capsule/Mesh/File={self.temp / 'sphere.geo'}", ranks=2)
        self.assert_within(run.last["capsule.deformation"], 1.02 * 25 / 12 * 0.02, 0.06)
        self.assertLess(abs(run.last["capsule.volume_error"]), 1e-4)
