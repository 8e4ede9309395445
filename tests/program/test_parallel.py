"""The answer depends neither on the number of ranks nor, on one level, on the patch size."""

from harness import ProgramTest, contents, small_case

OPENINGS = """
set Dimension = 2
subsection Grid
  set Lower corner = 0, 0
  set Upper corner = 1.5, 1
  set Cells        = 24, 16
  set Patch size   = 8
end
subsection Time
  set End           = 1
  set Maximum steps = 20
end
subsection Fluid
  set Density   = 1
  set Viscosity = 0.02
  subsection Boundary inlet
    set Side     = xmin
    set Where    = y > 0.5
    set Type     = velocity
    set Velocity = 16*(y - 0.5)*(1 - y), 0
  end
  subsection Boundary outlet
    set Side  = xmax
    set Where = y < 0.5
    set Type  = pressure
  end
end
"""


class Parallel(ProgramTest):
    def compare(self, case, *sets, layouts=((2, "auto"), (3, 8))):
        """Runs a case on one rank, and then with each pair of a rank count and a patch size."""
        serial = self.run_case(case, *sets)
        self.assertGreater(serial.last["kinetic_energy"], 0)
        for ranks, patch_size in layouts:
            with self.subTest(ranks=ranks, patch_size=patch_size):
                run = self.run_case(case, *sets, f"Grid/Patch size={patch_size}", ranks=ranks)
                self.assertEqual(run.summary["ranks"], ranks)
                self.assert_agree(run.rows, serial.rows)
        return serial

    def test_solid_with_automatic_steps_on_a_prime_cell_count(self):
        self.compare(small_case("solid-2d"), layouts=((1, 6), (2, "auto"), (3, 8)))

    def test_more_ranks_than_patches(self):
        self.compare(small_case("solid-2d"), "Time/Maximum steps=60", layouts=((3, 64),))

    def test_body_that_crosses_periodic_sides(self):
        serial = self.compare(small_case("curve-tracers"), layouts=((1, 6), (2, "auto"), (3, 8)))
        self.assertGreater(0.8 + serial.last["tracer.displacement_x"], 1)
        self.assertGreater(0.78 + serial.last["tracer.displacement_y"], 1)

    def test_three_dimensions(self):
        self.compare(small_case("solid-3d"), layouts=((2, "auto"), (3, 6)))

    def test_open_boundaries_and_a_mesh_file(self):
        self.compare(small_case("open-gmsh"))

    def test_mesh_from_a_geometry_file(self):
        self.compare("cook-p2", "Constants/N=13", "Time/Maximum steps=60", layouts=((3, 8),))

    def test_partial_openings(self):
        self.compare(OPENINGS, layouts=((2, 8), (3, 8)))

    def test_level_that_covers_the_box_is_solved_directly(self):
        uniform = self.run_case(OPENINGS, "Grid/Cells=48, 32")
        for ranks in 1, 3:
            # One iteration could not do.
            run = self.run_case(OPENINGS, "Grid/Refinement/Levels=2", "Grid/Refinement/Where=1",
                                "Fluid/Pressure solver/Maximum iterations=1", ranks=ranks)
            self.assert_agree(run.rows, uniform.rows)

    def test_more_ranks_than_cells_of_a_solid(self):
        for element in "P2", "Q2":
            mesh = [f"Structure plate/Mesh/{entry}"
                    for entry in (f"Element={element}", "Cells=1, 1", "MFAC=")]
            self.compare(small_case("solid-2d"), "Time/Maximum steps=10", *mesh, layouts=((3, 8),))

    def test_all_ranks_refuse_a_shape_that_follows_the_step(self):
        run = self.run_case(small_case("solid-2d"), "Structure plate/Mesh/Map=3 + s1, 3 + s2 + dt",
                            ranks=2, status=2)
        self.assert_error(run, "Map", "without dt")

    def test_regrids_with_automatic_steps(self):
        serial = self.compare(small_case("refined"), layouts=((2, 8), (3, 8)))
        self.assertGreaterEqual(serial.stdout.count("regrids:"), 2)

    def test_regrids_that_follow_vorticity_between_open_boundaries(self):
        serial = self.compare(OPENINGS, "Grid/Refinement/Levels=2", "Time/Maximum steps=40",
                              "Fluid/Boundary inlet/Velocity=160*t*(y - 0.5)*(1 - y), 0",
                              "Grid/Refinement/Vorticity threshold=5", layouts=((3, 8),))
        self.assertIn("regrids:", serial.stdout)

    def test_regrids_in_three_dimensions(self):
        serial = self.compare(
            small_case("solid-3d"), "Grid/Cells=24, 8, 8", "Grid/Upper corner=4.8, 1.6, 1.6",
            "Grid/Periodic=x, z", "Grid/Patch size=8", "Grid/Refinement/Levels=2",
            "Fluid/Initial velocity=5, 0, 0", "Structure bar/Tether clamp/Components=y, z",
            layouts=((3, 8),))
        self.assertIn("regrids:", serial.stdout)

    def test_repeated_run_is_identical(self):
        for name, ranks in (("open-gmsh", 1), ("solid-2d", 3), ("refined", 2)):
            with self.subTest(name):
                first, second = (self.run_case(small_case(name), "Output/Field interval=10",
                                               ranks=ranks) for _ in range(2))
                self.assertEqual(first.rows, second.rows)
                self.assertTrue(
                    contents(first.directory / "fields") == contents(second.directory / "fields"))
