"""A few steps through each part of the program, which scripts/sanitize takes with its own build.

A sanitizer or an assertion that finds a fault prints it and ends the program with another status
than is expected. That build is about a hundred times as slow as the ordinary one.
"""

from pathlib import Path

from harness import CASES, PROGRAM, TIMEOUT, ProgramTest, small_case
from rigid_cases import ball, body, box, fluid, section, side
from shell_cases import curve, elastic, shell, surface
from vessel_cases import ODD, end, pipe, pipe_facets, unit, write_stl

WRITE_ALL = ("Output/Statistics interval=0", "Output/Field interval=100",
             "Output/Checkpoint interval=100")


def steps(n):
    return f"Time/Maximum steps={n}"


def crowd(dim):
    """A heavy block lands on a rigid floor, beside a light free body, in a duct with a meter."""
    def at(*values):
        return ", ".join(map(str, values[:dim]))

    block = section("Structure block",
                    section("Mesh", Shape="box", MFAC=0.6,
                            Map=at("1.2 + 0.3*s1", "0.33 + 0.2*s2", "0.4 + 0.2*s3")),
                    section("Material", Model="neo-Hookean", Shear_modulus=20), Density=3)
    meter = section("Meter gap", Center=at(1.35, 0.5, 0.5), Normal=at(1, 0, 0), Radius=0.4,
                    Open_area_of="block")
    return box((0,) * dim, (2, 1, 1)[:dim], (16, 8, 8)[:dim], 100, 0.02, block,
               body("floor", "Y < 0.2 + 0.01*X"),
               body("bead", ball((0.5, 0.6, 0.5)[:dim], 0.25), Free="all", Density=0.5),
               side("xmin", "velocity", Velocity=at(0.2, 0, 0)),
               side("xmax", "windkessel", Characteristic_resistance=1, Peripheral_resistance=2,
                    Compliance=0.1),
               fluid(meter, Gravity=at(0, -10, 0), Initial_velocity=at(0, -0.5, 0)))


class Sanitized(ProgramTest):
    def finish(self, run, status=0, timeout=TIMEOUT):
        """A failure shows all of standard error, since a report's first lines say the most."""
        self.assertEqual(run.wait(timeout).status, status, f"\n{run.process.args}\n{run.stderr}")
        return run

    def take_steps(self, case, n, *sets, **options):
        run = self.run_case(case, steps(n), *WRITE_ALL, *sets, **options)
        self.assertEqual(run.last["step"], n)
        return run

    def test_program_has_all_three_checks(self):
        program = Path(PROGRAM).read_bytes()
        for trace in (b"asan.module_ctor", b"__ubsan_handle", b"__glibcxx_assert_fail"):
            self.assertTrue(trace in program, trace)

    def test_tethered_solid_on_one_rank_and_on_more_than_there_are_patches(self):
        self.take_steps(small_case("solid-2d"), 20)
        self.take_steps(small_case("solid-2d"), 3, "Grid/Patch size=64", ranks=3)

    def test_tethered_solid_in_3d(self):
        self.take_steps(small_case("solid-3d"), 3, "Output/Field format=compact",
                        "Output/Slice a/Normal=x", "Output/Slice interval=100", ranks=2)

    def test_vessel_with_open_ends_a_circuit_and_averages(self):
        for axis in (unit(ODD[:2]), unit(ODD)):
            file = write_stl(self.temp / "pipe.stl", pipe_facets(unit(ODD), 1.5, False, 12, 2))
            case = pipe(4, axis, 1.5, 0.1, 100, file=file if len(axis) == 3 else None, margin=2)
            case += end("inlet", -0.75 * axis, "inflow", Inflow="1 + sin(2*pi*t)",
                        Profile="Womersley", Period=1)
            case += end("outlet", 0.75 * axis, "circuit", Node="tank")
            case += section("Circuit", section("Node tank", Compliance=1))
            self.take_steps(case, 2, "Output/Average from=0", ranks=2)

    def test_curves_in_a_periodic_box(self):
        self.take_steps(small_case("curve-tracers"), 10, ranks=2)

    def test_mesh_file_and_partly_open_side(self):
        self.take_steps(small_case("open-gmsh"), 5, "Fluid/Boundary outlet/Where=y < 0.6", ranks=2)

    def test_regridding_and_resume(self):
        self.take_steps(small_case("refined"), 2, output="run")
        run = self.take_steps(small_case("refined"), 50, output="run", flags=["--resume"], ranks=2)
        self.assertIn("regrids:", run.stdout.partition("Resuming from step 2")[2])

    def test_rigid_bodies_contact_windkessel_and_resume(self):
        for dim, n, ranks in ((2, 20, 3), (3, 2, 2)):
            self.take_steps(crowd(dim), n, output=f"run{dim}")
            run = self.take_steps(crowd(dim), n + 1, output=f"run{dim}", flags=["--resume"],
                                  ranks=ranks)
            self.assertIn(f"Resuming from step {n},", run.stdout)

    def test_surface_coupling_and_resume(self):
        for dim, n, ranks in ((2, 10, 3), (3, 1, 2)):
            case = (crowd(dim), "Structure block/Coupling=surface", "Structure block/Mesh/MFAC=1.5")
            self.take_steps(case[0], n, *case[1:], output=f"run{dim}")
            self.take_steps(case[0], n + 1, *case[1:], output=f"run{dim}", flags=["--resume"],
                            ranks=ranks)

    def test_shells_in_contact_and_resume(self):
        for dim, n, ranks in ((2, 10, 3), (3, 2, 2)):
            mesh = curve if dim == 2 else surface
            sheets = [shell(mesh(", ".join(("0.2 + 0.6*s1", height, "0.3 + 0.4*s2")[:dim])), 0.01,
                            elastic(1e4), None, section("Tether root", On="xmin", Clamped="true"),
                            section("Pressure load", Value=pressure), name=name)
                      for name, height, pressure in (("a", "0.47", 1), ("b", "0.53", -1))]
            case = box((0,) * dim, (1,) * dim, (8,) * dim, 100, 0.02, *sheets)
            self.take_steps(case, n, output=f"run{dim}")
            self.take_steps(case, n + 1, output=f"run{dim}", flags=["--resume"], ranks=ranks)

    def test_bad_input_and_an_unstable_run(self):
        self.assert_error(self.run_case(CASES / "no-material.prm", status=2, ranks=2), "Material")
        self.assert_error(self.run_case(small_case("solid-2d"), "Time/Step=0.5", status=3),
                          "unstable")
