"""Runs with surface coupling on any ranks and grids, through checkpoints, and with bad input."""

from rigid_cases import ball, body, box, fluid, section, side
from surface_cases import SurfaceTest, brick, round_mesh, rubber, solid

STEPS = "Time/Maximum steps={}"
CHECKPOINT = "Output/Checkpoint interval=0.125"


def crowd(dim):
    """A clamped flap and a light ball in a duct, beside a rigid post and a carried block."""
    def at(*values):
        return values[:dim]

    carried = section("Structure block", brick(at(1.2, 0.7, 0.4), at(1.4, 0.85, 0.6), MFAC=0.5),
                      rubber(20))
    return box((0,) * dim, at(2, 1, 1), (48, 24) if dim == 2 else (24, 12, 12), 0.5, 0.02,
               side("xmin", "velocity", Velocity=", ".join(at("min(5*t, 1)", "0", "0"))),
               side("xmax", "pressure"), fluid(Gravity=", ".join(at("0", "-1", "0"))),
               body("post", ball(at(1, 0, 0.5), 0.2)), carried,
               solid(brick(at(0.97, 0.1, 0.4), at(1.03, 0.55, 0.6)), rubber(2000),
                     at(1, 0.55, 0.5), name="flap", Density=5),
               solid(round_mesh(at(0.4, 0.7, 0.5), 0.15), rubber(20), None, name="ball",
                     Density=0.5))


class Ranks(SurfaceTest):
    def test_agree_to_the_tolerance_of_the_solve(self):
        for dim, n_steps in (2, 150), (3, 25):
            case = (crowd(dim), STEPS.format(n_steps))
            alone = self.run_case(*case)
            for ranks in (2, 3):
                self.assert_agree(self.run_case(*case, ranks=ranks).rows, alone.rows, 1e-3)

    def test_large_solid_is_factorised_in_parts(self):
        case = ("surface/cook", "Structure plate/Mesh/Cells=32, 32", STEPS.format(12))
        alone, divided = self.run_case(*case), self.run_case(*case, ranks=3)
        self.assertIn("by MUMPS", divided.stdout)
        self.assert_agree(divided.rows, alone.rows, 1e-3)

    def test_resumes_exactly_and_on_other_ranks(self):
        whole = self.run_case(crowd(2), CHECKPOINT, output="run")
        for ranks, tolerance in (1, 0), (3, 1e-3):
            sorted(whole.directory.glob("checkpoints/*.h5"))[-1].unlink()
            run = self.run_case(crowd(2), CHECKPOINT, output="run", flags=["--resume"], ranks=ranks)
            self.assertIn("Resuming from step", run.stdout)
            self.assert_agree(run.rows, whole.rows, tolerance)

    def test_refined_grid_follows_a_coarse_mesh_round_a_periodic_box(self):
        case = box((0, 0), (2, 2), (64, 64), 2.5, 0.02, fluid(Initial_velocity="1, 0"),
                   solid(brick((0.8, 0.9), (1.2, 1.1), Cells="1, 1"), rubber(1e3), (1, 1),
                         section("Body force push", Value="0, 1"), Density=2), periodic="x")
        uniform = self.calm_run(case, "Fluid/Viscosity=0.01")
        refined = self.calm_run(case, "Fluid/Viscosity=0.01", "Grid/Cells=32, 32",
                                "Grid/Refinement/Levels=2", ranks=2)
        self.assertIn("regrids:", refined.stdout)
        for column in ("mark.displacement_x", "mark.displacement_y"):
            self.assert_within(refined.last[column], uniform.last[column], 0.02)


def block(*parts, material=rubber(10), **entries):
    return box((0, 0), (1, 1), (16, 16), 1, 0.1,
               solid(brick((0.3, 0.3), (0.7, 0.6)), material, None, *parts, **entries))


class Messages(SurfaceTest):
    def refuse(self, case, *sets, phrases, **options):
        self.assert_error(self.run_case(case, *sets, status=2, **options), "case.prm", *phrases)

    def test_bad_input(self):
        self.refuse(block(Density=0.09), phrases=("Density", "at least 0.1"), ranks=2)
        self.refuse(block(material=""), phrases=("Coupling", "Material"))
        self.refuse(block(section("Tether a", On="xmin"), material=""),
                    phrases=("Coupling", "Material"), ranks=3)
        self.refuse(block(section("Tether a", Target="X + 0.1, Y")), phrases=("Target",))
        self.refuse(block(Initial_velocity="1, 0"), "Structure solid/Coupling=volume",
                    "Structure solid/Mesh/MFAC=0.5",
                    phrases=("Initial velocity", "Coupling = surface"))
        self.refuse(block() + body("pin", ball((0.4, 0.3), 0.07)),
                    "Structure solid/Mesh/Cells=1, 1", "Structure solid/Mesh/Element=Q1",
                    phrases=("pin", "Refine the mesh"))
        for entries, phrase in (({"Poisson_ratio": 0.5}, "neo-Hookean"),
                                ({"Poisson_ratio": 0.3, "Shear_modulus": 1}, "either")):
            self.refuse(block(material=section("Material", Model="Saint Venant-Kirchhoff",
                                               Young_modulus=1, **entries)), phrases=(phrase,))

    def test_resume_may_not_change_the_coupling(self):
        case = (block(), "Structure solid/Mesh/MFAC=0.5", "Structure solid/Mesh/Element=Q2",
                CHECKPOINT)
        for before, after in ("surface", "volume"), ("volume", "surface"):
            self.run_case(*case, STEPS.format(3), f"Structure solid/Coupling={before}",
                          output=before)
            run = self.run_case(*case, f"Structure solid/Coupling={after}", output=before,
                                flags=["--resume"], status=2)
            self.assert_error(run, f"had Coupling = {before}", "Change that back")

    def test_solve_that_fails_names_the_place_and_leaves_a_checkpoint(self):
        """The law collapses under this squeeze, at any step."""
        crushed = block(section("Tether a", On="xmin"),
                        section("Tether b", On="xmax", Target="X - 0.5*t, Y"),
                        material=section("Material", Model="Saint Venant-Kirchhoff",
                                         Shear_modulus=100, Lame_lambda=0))
        for number, step in enumerate(("auto", 0.01)):
            run = self.run_case(crushed, f"Time/Step={step}", status=3, ranks=1 + number)
            self.assert_error(run, "'solid' find no balance", "near (", "checkpoint")
            self.assertTrue(list(run.directory.glob("checkpoints/*.h5")))

    def test_fixed_step_that_damps_a_vibration_is_warned_of(self):
        swinging = block(section("Tether a", On="xmin"), material=rubber(1e5), Density=1000,
                         Initial_velocity="0, X - 0.3")
        for step, is_warned in (0.05, True), (0.002, False):
            run = self.run_case(swinging, f"Time/Step={step}")
            self.assertEqual("needs a step of about" in run.stdout + run.stderr, is_warned)

    def test_log_recommends_it_once_for_a_stiff_carried_solid(self):
        for modulus, times in (1e4, 1), (1, 0):
            run = self.run_case(block(section("Traction a", On="xmax", Value="0, 0.1"),
                                      material=rubber(modulus)),
                                "Structure solid/Coupling=volume", "Structure solid/Mesh/MFAC=0.5",
                                STEPS.format(300))
            self.assertEqual(run.stdout.count("Coupling = surface"), times)
