"""Rigid walls hold at any pressure, scale and step."""

import math

import numpy as np

from case_text import vector
from harness import CASES, ProgramTest
from rigid_cases import ball, body, box, section, side

WALLS = CASES / "walls"
EVERY_STEP = "Output/Statistics interval=0"
IN_3D = ("Dimension=3", "Grid/Lower corner=0, 0, 0", "Grid/Upper corner=4, 2, 1",
         "Grid/Cells=32, 16, 8")


def passed_volumes(run, opening):
    return np.cumsum([row[f"{opening}.flow_rate"] * row["dt"] for row in run.rows[1:]])


class ShutWall(ProgramTest):
    def check(self, *sets, area=2, **options):
        run = self.run_case(WALLS / "shut-wall.prm", EVERY_STEP, *sets, **options)
        self.assertNotIn("Warning", run.stdout + run.stderr)
        self.assertLess(abs(passed_volumes(run, "o")).max() / area, 0.001 * 0.125)
        return run

    def test_passes_no_fluid(self):
        for ranks in (1, 3):
            run = self.check(ranks=ranks)
            self.assertAlmostEqual(max(run.column("g.force_x")) / (2 * 133322), 1, delta=1e-3)
        self.check(*IN_3D, "Rigid body g/Inside=abs(X - 2 + 0.3*Y - 0.2*Z) < 0.2", ranks=2)

    def test_on_any_step_and_grid(self):
        self.check("Time/Step=0.1", "Fluid/Boundary i/Pressure=133322")
        self.check("Rigid body g/Inside=abs(X - 2 + 0.5*Y) < 0.07*1.12")
        self.check("Grid/Cells=16, 8", "Grid/Refinement/Levels=2")
        self.check("Fluid/Boundary o/Type=traction", "Fluid/Boundary o/Traction=0, 0")

    def test_before_a_windkessel(self):
        """One that empties against the wall falls as if it stood alone."""
        entries = ("Type=windkessel", "Characteristic resistance=100", "Compliance=1e-3",
                   "Peripheral resistance=500", "Initial pressure=1e5")
        run = self.check(*(f"Fluid/Boundary o/{entry}" for entry in entries))
        self.assertAlmostEqual(run.last["o.pressure"] / 1e5 / math.exp(-2), 1, delta=0.01)


class SuddenStart(ProgramTest):
    def test_long_pipe_passes_on_its_inflow(self):
        for dim, start, ranks in ((2, 0, 1), (2, 0.1, 3), (3, 0.1, 1), (3, 0, 2)):
            across = "sqrt((Y - 0.1*sin(X))^2 + Z^2)" if dim == 3 else "abs(Y - 0.1*sin(X))"
            run = self.run_case(box(
                (0, -1, -1)[:dim], (8, 1, 1)[:dim], (64, 16, 16)[:dim], 0.2, 0.01,
                side("xmin", "velocity", Velocity=vector((f"if(t < {start}, 0, 1)", 0, 0)[:dim])),
                side("xmax", "pressure"), section("Time", Maximum_steps=150),
                body("pipe", f"{across} < 0.4", Solid_side="outside")), ranks=ranks)
            self.assertLess(run.last["xmin.flow_rate"], -0.4)
            for row in run.rows:
                self.assertLessEqual(abs(row["xmax.flow_rate"] + row["xmin.flow_rate"]),
                                     0.01 * abs(row["xmin.flow_rate"]))


class SlowFlow(ProgramTest):
    """Without inertia the response follows the load, so a steady run says what it must be."""

    def check(self, name, column, entry, form, steps):
        steady = self.run_case(WALLS / name, f"{entry}={form.format(1)}", "Time/End=0.2")
        courses = {"sin(2*pi*t)": lambda t: math.sin(2 * math.pi * t), "1": lambda t: 1}
        for course, step, ranks in steps:
            run = self.run_case(WALLS / name, f"{entry}={form.format(course)}", "Time/End=0.6",
                                f"Time/Step={step}", EVERY_STEP, ranks=ranks)
            for row in run.rows[1:]:
                self.assertAlmostEqual(row[column] / steady.last[column],
                                       courses[course](row["time"]), delta=0.03)

    def test_stenosis(self):
        self.check("small-stenosis.prm", "o.flow_rate", "Fluid/Boundary i/Pressure", "{}",
                   (("sin(2*pi*t)", "auto", 1), ("sin(2*pi*t)", 0.005, 3), ("1", 0.05, 1)))

    def test_bead(self):
        self.check("slow-bead.prm", "b.velocity_x", "Rigid body b/Force", "1e-7*{}, 0",
                   (("sin(2*pi*t)", "auto", 3), ("sin(2*pi*t)", 0.005, 1), ("1", 0.05, 1)))

    def test_ambient_pressure_changes_nothing(self):
        runs = [self.run_case(WALLS / "slow-bead.prm", "Rigid body b/Force=1e-11*sin(2*pi*t), 0",
                              "Fluid/Boundary top/Side=ymax", "Fluid/Boundary top/Type=pressure",
                              f"Fluid/Boundary top/Pressure={ambient}", "Time/End=0.4")
                for ambient in (0, 1)]
        self.assertAlmostEqual(runs[1].last["b.velocity_x"] / runs[0].last["b.velocity_x"], 1,
                               delta=0.01)

    def test_pushed_body_hands_all_its_momentum_to_the_fluid(self):
        in_3d = ("Dimension=3", "Grid/Lower corner=0, 0, 0", "Grid/Upper corner=1, 1, 1",
                 "Grid/Cells=12, 12, 12", "Grid/Periodic=x, y, z", "Time/End=2",
                 f"Rigid body b/Inside={ball((0.5, 0.5, 0.5), 0.3)}",
                 "Rigid body b/Force=0.3*if(t < 1, 1 - cos(2*pi*t), 0), 0, 0")
        excess = math.pi * 0.15**2
        for sets, mass, ranks in (((), 1, 3), (("Fluid/Viscosity=100", "Time/Step=0.02"), 1, 1),
                                  (("Rigid body b/Density=5",), 1 + 4 * excess, 1),
                                  (("Rigid body b/Density=0.1",), 1 - 0.9 * excess, 1),
                                  (in_3d, 1, 1)):
            run = self.run_case(WALLS / "pushed-disc.prm", *sets, ranks=ranks)
            self.assertAlmostEqual(run.last["b.velocity_x"] * mass / 0.3, 1, delta=0.003)


class Overlaps(ProgramTest):
    """Where solids slide on each other, cells within them cannot be free of divergence."""

    def test_piston_in_a_slanted_cylinder_pushes_its_volume_out(self):
        across = "abs(Y - 0.5 - 0.2*X)"
        run = self.run_case(box(
            (0, 0), (2, 1.5), (48, 36), 0.5, 0.05, side("xmin", "pressure"),
            side("xmax", "pressure"), body("cylinder", f"{across} > 0.3"),
            body("piston", f"abs(X - 0.6) < 0.2 && {across} < 0.4", Velocity="t, 0.2*t")))
        self.assertNotIn("Warning", run.stdout + run.stderr)
        self.assertAlmostEqual(run.last["xmax.flow_rate"] / (0.5 * 0.6), 1, delta=0.05)
        self.assertLess(max(run.column("max_divergence")), 1e-9)

    def test_chamber_that_the_grid_cannot_keep_is_warned_of(self):
        across = "abs(Y - 0.5 - 0.2*X)"
        pistons = (body(name, f"abs(X - {x}) < 0.15 && {across} < 0.4",
                        Velocity=f"{speed}, 0.2*{speed}")
                   for name, x, speed in (("a", 0.4, 0.5), ("b", 1.2, 0.49)))
        run = self.run_case(box((0, 0), (2, 1.5), (48, 36), 0.3, 0.05, side("xmin", "pressure"),
                                side("xmax", "pressure"), body("cylinder", f"{across} > 0.3"),
                                *pistons))
        self.assertEqual((run.stdout + run.stderr).count("fluid passes through a rigid body"), 1)

    def test_free_piston_follows_the_pressure(self):
        """It pushes a column of fluid, so the whole channel accelerates as one body. The walls
        lie on faces, so the grid holds that flow exactly."""
        run = self.run_case(box(
            (0, 0), (2, 1), (32, 16), 0.5, 0, side("xmin", "pressure", Pressure=1),
            side("xmax", "pressure"), body("walls", "abs(Y - 0.5) > 0.375"),
            body("piston", "abs(X - 0.7) < 0.2 && abs(Y - 0.5) < 0.45", Free="x")))
        self.assertAlmostEqual(run.last["xmax.flow_rate"] / run.last["piston.velocity_x"], 0.75, 6)
        mass = 0.75 * 1.6 + 0.9 * 0.4
        self.assertAlmostEqual(run.last["piston.velocity_x"] / (0.5 * 0.75 / mass), 1, 4)

    def test_hinge_within_a_wall_has_no_spring(self):
        case = box((0, 0), (2, 1), (48, 24), 0.5, 0.05, body("floor", "Y < 0.2"),
                   body("door", "abs(X - 1) < 0.06 && abs(Y - 0.45) < 0.35", Center="1, 0.15",
                        Free="rz", Density=2, Torque=0.1))
        angles = [self.run_case(case, *sets).last["door.angle_z"] for sets in (
            ("Time/Step=0.005", "Grid/Cells=96, 48"), ("Time/Step=0.005",), ("Time/Step=0.0002",))]
        for angle in angles[1:]:
            self.assertAlmostEqual(angle / angles[0], 1, delta=0.03)
