"""Windkessels at both ends of a duct with slip walls, which is one inertance in their circuit."""

import math
import sys

import numpy as np
from harness import ProgramTest

DUCT = """
set Dimension = 2
subsection Grid
  set Lower corner = 0, 0
  set Upper corner = 2, 0.5
  set Cells = 32, 8
end
subsection Time
  set End = 1
end
subsection Fluid
  set Density = 0.5
  set Viscosity = 0.01
  subsection Boundary floor
    set Side = ymin
    set Type = slip
  end
  subsection Boundary roof
    set Side = ymax
    set Type = slip
  end
  subsection Probe middle
    set Point = 1, 0.25
  end
end
"""
INERTANCE = 0.5 * 2 / 0.5
OMEGA = 5
NUMBERS = ("Characteristic resistance", "Peripheral resistance", "Compliance", "Initial pressure")
PUMP = (0.5, 1, 0.3, 0.2)
ARTERY = (0.7, 3, 0.1, -0.4)
WALLS = ("Fluid/Boundary floor/Type=wall", "Fluid/Boundary roof/Type=wall")
REFINED = ("Grid/Refinement/Levels=2", "Grid/Refinement/Where=x > 1.6")
RESUME = {"flags": ["--resume"], "output": "run"}


def boundary(name, side, kind, **entries):
    entries = {"Side": side, "Type": kind, **entries}
    return [f"Fluid/Boundary {name}/{entry}={value}" for entry, value in entries.items()]


def circuit(pump=PUMP, artery=ARTERY, drive=f"sin({OMEGA}*t)", name="artery"):
    return [*boundary("pump", "xmin", "windkessel", **dict(zip(NUMBERS, pump)),
                      **{"Far pressure": drive}),
            *boundary(name, "xmax", "windkessel", **dict(zip(NUMBERS, artery)))]


def exact_circuit(time):
    """The flow and both compliances' pressures. The drive is two more unknowns, sine and cosine."""
    (rc1, rp1, c1, p1), (rc2, rp2, c2, p2) = PUMP, ARTERY
    rates, modes = np.linalg.eig([[-(rc1 + rc2) / INERTANCE, 1 / INERTANCE, -1 / INERTANCE, 0, 0],
                                  [-1 / c1, -1 / (rp1 * c1), 0, 1 / (rp1 * c1), 0],
                                  [1 / c2, 0, -1 / (rp2 * c2), 0, 0],
                                  [0, 0, 0, 0, OMEGA],
                                  [0, 0, 0, -OMEGA, 0]])
    return (modes @ (np.exp(rates * time) * np.linalg.solve(modes, [0, p1, p2, 0, 1]))).real[:3]


def circuit_error(run):
    """The largest, in the columns and in the fluid's own pressure, which is half a step behind."""
    errors = []
    for row in run.rows:
        flow, pump, artery = exact_circuit(row["time"])
        errors += [row["artery.flow_rate"] - flow, row["pump.flow_rate"] + flow,
                   row["pump.compliance_pressure"] - pump,
                   row["artery.compliance_pressure"] - artery,
                   row["artery.pressure"] - artery - ARTERY[0] * flow]
        if row["step"] > 2:
            flow, pump, artery = exact_circuit(row["time"] - row["dt"] / 2)
            errors.append(row["middle.pressure"]
                          - (pump + artery + (ARTERY[0] - PUMP[0]) * flow) / 2)
    return max(map(abs, errors))


class Response(ProgramTest):
    def test_converges_at_second_order(self):
        errors = [circuit_error(self.run_case(DUCT, *circuit(), f"Time/Step={1 / n}"))
                  for n in (50, 100, 200)]
        print(errors, end=" ", file=sys.stderr)
        self.assertLess(errors[-1], 2e-4)
        for coarse, fine in zip(errors, errors[1:]):
            self.assertGreater(math.log2(coarse / fine), 1.9)

    def test_on_a_refined_grid_and_in_3d_on_several_ranks(self):
        space = ("Dimension=3", "Grid/Lower corner=0,0,0", "Grid/Upper corner=2,0.5,1",
                 "Grid/Cells=8,2,4", "Grid/Periodic=z", "Fluid/Probe middle/Point=1,0.25,0.5")
        for sets, ranks in ((REFINED, 2), (space, 3)):
            run = self.run_case(DUCT, *circuit(), *sets, "Time/Step=0.02", ranks=ranks)
            self.assertLess(circuit_error(run), 3e-3)
            self.assertLess(max(run.column("max_divergence")), 1e-8)

    def test_a_given_ramp_of_flow_is_integrated_exactly(self):
        for resistance, compliance in ((3, 0.1), (3, 1e-9), (3, 0), (0, 0.1), (1e30, 0.1)):
            with self.subTest(resistance=resistance, compliance=compliance):
                run = self.run_case(
                    DUCT, "Time/Step=0.05", *boundary("in", "xmin", "velocity", Velocity="t, 0"),
                    *boundary("out", "xmax", "windkessel",
                              **dict(zip(NUMBERS, (0.7, resistance, compliance)))))
                tau = resistance * compliance
                exact = (0.25 / compliance if tau > 1e9 else
                         0.5 * resistance * (1 + (tau * math.expm1(-1 / tau) if tau else 0)))
                self.assertAlmostEqual(run.last["out.compliance_pressure"], exact, 11)
                self.assertAlmostEqual(run.last["out.pressure"], exact + 0.7 * 0.5, 11)

    def test_neither_explodes_nor_rings_where_resistance_dwarfs_inertia(self):
        partly_open = (*WALLS, "Fluid/Boundary artery/Where=y > 0.25")
        for artery, sets in (((1e8, 0, 0), ()), ((0, 1e8, 1e-14), partly_open)):
            run = self.run_case(DUCT, *circuit((1e8, 0, 0), artery, "2e7*(1 + sin(t))"), *sets,
                                "Time/Step=0.02", "Output/Statistics interval=0")
            for row in run.rows[1:]:
                self.assertAlmostEqual(row["artery.flow_rate"], 0.1 * (1 + math.sin(row["time"])),
                                       delta=3e-4 if row["step"] < 8 else 1e-5)

    def test_the_automatic_step_finds_a_pulse_in_a_fluid_at_rest(self):
        (self.temp / "pulse.csv").write_text("0,0\n0.501,0\n0.502,1\n0.503,0\n1,0\n")
        run = self.run_case(DUCT, *circuit((0, 0, 0), (0, 0, 0), "pulse(t)"),
                            "Table pulse/File=" + str(self.temp / "pulse.csv"))
        self.assertAlmostEqual(run.last["artery.flow_rate"] * INERTANCE, 0.001, delta=1e-5)

    def test_negative_values_are_refused(self):
        for entry in NUMBERS[:3]:
            run = self.run_case(DUCT, *circuit(), f"Fluid/Boundary pump/{entry}=-1", status=2)
            self.assert_error(run, entry)


class State(ProgramTest):
    def test_survives_regridding_and_resuming(self):
        case = (DUCT, *circuit(drive="10*sin(5*t)"), *WALLS, "Grid/Refinement/Levels=2",
                "Grid/Refinement/Vorticity threshold=8", "Time/End=0.8",
                "Output/Checkpoint interval=0.2", "Output/Statistics interval=0")
        whole = self.run_case(*case)
        self.assertIn("regrids", whole.stdout)
        # The charge of the compliance accounts for all that has come in and gone out.
        pressure = np.array(whole.column("artery.compliance_pressure"))
        gain = whole.column("artery.flow_rate") - pressure / ARTERY[1]
        charge = np.sum((gain[1:] + gain[:-1]) / 2 * np.diff(whole.column("time")))
        self.assertAlmostEqual(ARTERY[2] * (pressure[-1] - pressure[0]), charge, 4)

        step = next(int(row["step"]) for row in whole.rows if row["time"] > 0.599)
        self.run_case(*case, f"Time/Maximum steps={step}", output="run")
        self.assert_agree(self.run_case(*case, **RESUME).rows, whole.rows, 0)

    def test_a_resumed_run_may_rename_remove_and_add(self):
        def until(end, *sets):
            return self.run_case(DUCT, *sets, "Time/Step=0.01", f"Time/End={end}",
                                 "Output/Checkpoint interval=1", **RESUME).last

        until(0.2, *circuit())
        self.assertAlmostEqual(until(0.4, *circuit(name="aorta"))["aorta.compliance_pressure"],
                               exact_circuit(0.4)[2], 3)
        pump = [entry for entry in circuit() if "pump" in entry]
        removed = until(0.6, *pump, *boundary("artery", "xmax", "pressure", Pressure=7))
        self.assertAlmostEqual(removed["artery.pressure"], 7, 9)
        added = until(0.61, *circuit(artery=(0, 1, 1e9, 7)))
        self.assertAlmostEqual(added["artery.compliance_pressure"], 7, 6)
        self.assertAlmostEqual(added["middle.pressure"], removed["middle.pressure"], delta=0.05)
