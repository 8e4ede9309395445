"""Profiles along lines, and the stop at a steady state."""

import subprocess

import numpy as np
from harness import SOURCE, TIMEOUT, ProgramTest, read_rows
from rigid_cases import body, box, fluid, section, side

RESUME = {"flags": ["--resume"], "output": "run"}
STEADY = "Time/Steady tolerance=1e-4"


def channel(dim=2, force=0.8):
    """Between rigid walls at y = 0 and 1. Its steady flow is 4 y (1 - y)."""
    def at(*values):
        return ", ".join(map(str, values[:dim]))

    line = section("Line across", From=at(0.1, 0, 0.1), To=at(0.1, 1, 0.1), Points=21)
    return box((0, -0.125, 0)[:dim], (0.125, 1.125, 0.125)[:dim], (4, 40, 4)[:dim], 100, 0.1,
               fluid(line, Body_force=at(force, 0, 0)),
               body("walls", "abs(Y - 0.5) < 0.5", Solid_side="outside"),
               periodic="x" if dim == 2 else "x, z")


def line_of(run):
    return read_rows(run.directory / "lines" / "across.csv")


class Lines(ProgramTest):
    def test_channel_stops_by_itself_with_poiseuilles_profile(self):
        limit = line_of(self.run_case(channel()))
        for dim, ranks in ((2, 1), (2, 3), (3, 2)):
            run = self.run_case(channel(dim), STEADY, ranks=ranks)
            self.assertEqual((run.summary["status"], run.summary["reason"]),
                             ("finished", "steady state"))
            self.assertLess(run.last["time"], 20)
            rows = line_of(run)
            self.assertEqual({row["time"] for row in rows}, {run.last["time"]})
            y, u = (np.array([row[name] for row in rows]) for name in ("y", "velocity_x"))
            np.testing.assert_allclose(y, np.linspace(0, 1, 21), atol=1e-15)
            np.testing.assert_allclose(u, 4 * y * (1 - y), atol=0.002)
            np.testing.assert_allclose(u, [row["velocity_x"] for row in limit], atol=0.001)

    def test_resumed_run_has_each_time_once_and_plots(self):
        sets = "Time/End=2", "Output/Field interval=0.5", "Output/Checkpoint interval=1"
        whole = self.run_case(channel(), *sets, output="run")
        self.assertEqual(whole.summary["reason"], "end time")
        rows = line_of(whole)
        self.assertEqual([row["time"] for row in rows[::21]], [0, 0.5, 1, 1.5, 2])
        max((whole.directory / "checkpoints").iterdir()).unlink()
        self.assertEqual(line_of(self.run_case(channel(), *sets, **RESUME)), rows)
        subprocess.run([SOURCE / "postprocess" / "isochor-post", "plot", "run", "--line", "across",
                        "-y", "velocity_x", "-o", "line.png"], cwd=self.temp, check=True,
                       timeout=TIMEOUT, stdout=subprocess.DEVNULL)
        self.assertGreater((self.temp / "line.png").stat().st_size, 1000)

    def test_wrong_lines_are_refused(self):
        for entry, phrase in (("To=0.1, 2", "outside"), ("To=0.1, 0", "ends where it starts"),
                              ("Points=1", "from 2")):
            self.assert_error(self.run_case(channel(), f"Fluid/Line across/{entry}", status=2),
                              phrase)


class NotSteady(ProgramTest):
    def test_pulse_late_load_or_filling_windkessel_is_waited_for(self):
        for force in ("0.8 + 0.01*sin(2*pi*t)", "mod(t, 30) > 29 ? 2 : 0.8"):
            run = self.run_case(channel(force=force), STEADY, "Time/End=59.5")
            self.assertEqual(run.summary["reason"], "end time")
        run = self.run_case(channel(force="t > 50 ? 0.8 : 0"), STEADY)
        self.assertAlmostEqual(run.last["max_velocity"], 1, delta=0.002)
        run = self.run_case(box((0, 0), (1, 1), (8, 8), 200, 1, side("xmin", "inflow", Inflow=1),
                                side("xmax", "windkessel", Characteristic_resistance=0,
                                     Peripheral_resistance=2, Compliance=3)), STEADY)
        self.assertEqual(run.summary["reason"], "steady state")
        self.assertAlmostEqual(run.last["xmax.pressure"], 2, delta=0.002)

    def test_shedding_cylinder_runs_to_its_end(self):
        run = self.run_case("cylinder", "Constants/N=41", "Constants/U=1", "Time/End=8",
                            "Time/Steady tolerance=0.01")
        self.assertEqual(run.summary["reason"], "end time")
        self.assertIn("has not become steady", run.stdout)
