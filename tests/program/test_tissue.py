"""Active stress against its closed form, the step that follows it, and the cases that use it."""

from case_text import fluid_box, vector
from harness import ProgramTest

BAR = """
subsection Structure bar
  subsection Mesh
    set Shape = box
    set Map = {shape}
    set MFAC = 1
  end
  subsection Material
    set Model = neo-Hookean
    set Shear modulus = 100
    set Invariants = modified
    set Numerical Poisson ratio = 0.495
  end
  subsection Active stress muscle
    set Direction = {axis}
    set Value = 100*min(2*t, 1)
  end
  subsection Probe end
    set Point = {axis}
  end
end
"""
TENSION = "Structure bar/Active stress muscle/Value="


def bar(dim):
    box = fluid_box((-1.5, -1, -1)[:dim], (1.5, 1, 1)[:dim], (18, 12, 12)[:dim], 1, {"End": 4})
    return box + BAR.format(axis=vector((1, 0, 0)[:dim]),
                            shape=vector(("2*s1 - 1", "s2 - 0.5", "s3 - 0.5")[:dim]))


class Tissue(ProgramTest):
    def test_a_free_bar_shortens_by_its_closed_form(self):
        # G (L² − L^−n) + T L² = 0, with n = 2 in plane strain and 1 in space. That is for an
        # incompressible bar, and this one's bulk modulus is 100 G, so it may differ by 1 %.
        for dim, power, ranks in (2, 4, 3), (3, 3, 1):
            run = self.run_case(bar(dim), ranks=ranks)
            self.assertAlmostEqual(run.last["end.displacement_x"] / (2**(-1 / power) - 1), 1,
                                   delta=0.01)
        # With T = G/L² it becomes L⁴ + L² = 1.
        run = self.run_case(bar(2), "Time/End=8", TENSION + "100*min(2*t, 1)/stretch^2")
        self.assertAlmostEqual(run.last["end.displacement_x"] / (((5**0.5 - 1) / 2)**0.5 - 1), 1,
                               delta=0.01)

    def test_the_step_follows_a_stiffness_that_comes_late(self):
        # This tension is stiff and moves nothing, so only its stiffness can shorten the step.
        run = self.run_case(bar(2), "Time/End=6", "Structure bar/Initial position=1.01*X, Y/1.01",
                            TENSION + "1e6*(stretch - 1)*min(max(20*(t - 5.9), 0), 1)")
        self.assertNotIn("Rolling back", run.stdout)
        self.assertLess(run.last["dt"], max(run.column("dt")) / 5)

    def test_fibres_on_the_verge_of_slack_leave_the_step_alone(self):
        # Shear along dispersed fibres keeps their length, where their stress jumps.
        unrounded = ("Time/End=1", "Output/Statistics interval=0", "Output/Field interval=0")
        run = self.run_case(bar(2), *unrounded, *(f"Structure bar/{entry}" for entry in (
            "Mesh/MFAC=0.5", "Mesh/Element=P1", "Active stress muscle/Value=0",
            "Traction a/On=ymin, ymax", "Traction a/Value=60*sign(Y)*t, 0",
            "Traction b/On=xmin, xmax", "Traction b/Value=0, 60*sign(X)*t",
            *(f"Material/{entry}" for entry in (
                "Model=Holzapfel-Gasser-Ogden", "Shear modulus=", "Invariants=", "C10=50", "C01=1",
                "K1=5000", "K2=1", "Dispersion=0.1", "Fibre direction=1, 0",
                "Numerical Poisson ratio=0.4")))))
        steps = run.column("dt")
        self.assertGreater(min(steps[len(steps) // 4:]), 0.7 * max(steps))
        self.assertNotIn("Rolling back", run.stdout)

    def test_a_swimmer_goes_against_its_wave_and_resumes_exactly(self):
        def swim(*sets, **options):
            return self.run_case("swimmer", "Constants/N=40", "Time/End=2", *sets, **options)

        def advance(run):
            middle = [row["head.displacement_x"] + row["tail.displacement_x"] for row in run.rows]
            return (middle[-1] - middle[len(middle) // 2]) / 2

        run = swim()
        self.assertLess(advance(run), -0.01)
        self.assertGreater(advance(swim("Constants/waves=-1.2")), 0.01)
        swim("Time/Maximum steps=700", "Output/Checkpoint interval=9", output="parts")
        self.assertEqual(swim(output="parts", flags=["--resume"]).last, run.last)

    def test_lands_beam_bends_as_published(self):
        run = self.run_case("land-beam")
        # The benchmark's participants differ by about 1 %.
        self.assertAlmostEqual(run.last["tip.displacement_z"] / 3.169, 1, delta=0.01)
        self.assertLess(abs(run.last["beam.volume_error"]), 0.005)

    def test_a_tension_that_is_not_finite_is_bad_input(self):
        run = self.run_case(bar(2), TENSION + "sqrt(1 - 10*t*X)", status=2, ranks=2)
        self.assert_error(run, "Active stress muscle/Value", "not finite at X = ")
