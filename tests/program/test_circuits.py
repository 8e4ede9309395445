"""Circuits by themselves and joined to the fluid, against their own equations."""

import math

import numpy as np
from harness import ProgramTest
from rigid_cases import box, section, side

BEAT = 60 / 72
MMHG = 1333.22
RESUME = {"flags": ["--resume"], "output": "run"}

# Regazzoni's loop in the order of the flow. A chamber has E_A, E_B, V_0, t_C, T_C and T_R, and a
# valve after it. A vessel has C, and R and L after it.
CHAMBERS = {0: (0.07, 0.09, 4, 0.8, 0.17, 0.17), 1: (2.75, 0.08, 5, 0, 0.34, 0.17),
            4: (0.06, 0.07, 4, 0.8, 0.17, 0.17), 5: (0.55, 0.05, 10, 0, 0.34, 0.17)}
VESSELS = {2: (1.2, 0.8, 5e-3), 3: (60, 0.26, 5e-4), 6: (10, 0.1625, 5e-4), 7: (16, 0.1625, 5e-4)}
NODES = ("left_atrium", "left_ventricle", "arteries", "veins", "right_atrium", "right_ventricle",
         "lung_arteries", "lung_veins")
BRANCHES = ("mitral", "aortic", "body", "body_return", "tricuspid", "pulmonary", "lung",
            "lung_return")


def loop_at(time, state):
    """The pressures and the flows, from the eight volumes and the vessels' flows."""
    pressures, flows = np.zeros(8), state[8:].copy()
    for k, (active, passive, rest, start, rise, fall) in CHAMBERS.items():
        phase = (time / BEAT - start) % 1
        share = ((1 - math.cos(math.pi * phase / rise)) / 2 if phase < rise else
                 (1 + math.cos(math.pi * (phase - rise) / fall)) / 2 if phase < rise + fall else 0)
        pressures[k] = (passive + active * share) * (state[k] - rest)
    for k, (compliance, _, _) in VESSELS.items():
        pressures[k] = state[k] / compliance
    for k in CHAMBERS:
        fall = pressures[k] - pressures[k + 1]
        flows[k] = fall / (0.0075 if fall > 0 else 75006)
    return pressures, flows


def loop_rates(time, state):
    pressures, flows = loop_at(time, state)
    rates = np.concatenate([np.roll(flows, 1) - flows, np.zeros(8)])
    for k, (_, resistance, inductance) in VESSELS.items():
        rates[8 + k] = (pressures[k] - pressures[(k + 1) % 8] - resistance * flows[k]) / inductance
    return rates


def integrate_loop(n_rows, steps_per_row=20):
    """The classical Runge-Kutta method, with a row at each hundredth of a beat."""
    state = np.array([65, 120, 96, 1800, 65, 145, 350, 384, *[0] * 8], float)
    dt = BEAT / 100 / steps_per_row
    for step in range(n_rows * steps_per_row):
        time = step * dt
        if step % steps_per_row == 0:
            yield state[:8], *loop_at(time, state)
        a = loop_rates(time, state)
        b = loop_rates(time + dt / 2, state + dt / 2 * a)
        c = loop_rates(time + dt / 2, state + dt / 2 * b)
        state = state + dt / 6 * (a + 2 * b + 2 * c + loop_rates(time + dt, state + dt * c))


def node(name, **entries):
    return section("Circuit", section(f"Node {name}", **entries))


def branch(name, start, end, **entries):
    return section("Circuit", section(f"Branch {name}", From=start, To=end, **entries))


def alone(*parts, end=1):
    return box((0, 0), (1, 1), (8, 8), end, 0.1, *parts)


def duct(*parts, end=1):
    """Its fluid is an inductance of 4 between xmin and xmax."""
    return box((0, 0), (2, 0.5), (16, 4), end, 0.01, side("ymin", "slip"), side("ymax", "slip"),
               *parts)


class Alone(ProgramTest):
    def test_regazzonis_loop_agrees_with_another_integration_and_keeps_its_volume(self):
        exact = np.array(list(integrate_loop(301)))
        for step in ("auto", BEAT / 100):
            run = self.run_case("circulation", "Time/End=3*beat", f"Time/Step={step}")
            found = np.array([[[row[f"{name}.volume"] for name in NODES],
                               [row[f"{name}.pressure"] / MMHG for name in NODES],
                               [row[f"{name}.flow_rate"] for name in BRANCHES]]
                              for row in run.rows])
            error = (np.abs(found - exact).max(axis=0) / np.abs(exact).max(axis=0)).max()
            print(f"[{error:.1e}]", end=" ")
            self.assertLess(error, 0.005)
            self.assertLess(np.ptp(found[:, 0].sum(axis=1)), 1e-12 * 3025)
            self.assertNotIn("Warning", run.stdout)

    def test_resistance_may_follow_the_flow(self):
        """A tank that drains through an orifice, p = 2 Q^2, empties as a parabola."""
        run = self.run_case(alone(node("tank", Compliance=1, Initial_volume=2),
                                  node("air", Pressure=0),
                                  branch("hole", "tank", "air", Resistance="2*abs(flow_rate)"),
                                  end=3))
        for row in run.rows:
            self.assertAlmostEqual(row["hole.flow_rate"], 1 - row["time"] / 4, delta=1e-5)

    def test_resumed_loop_goes_on_exactly(self):
        sets = "Time/End=beat", "Output/Checkpoint interval=beat/4"
        whole = self.run_case("circulation", *sets)
        self.run_case("circulation", *sets, f"Time/Maximum steps={int(whole.rows[25]['step'])}",
                      output="run")
        self.assertEqual(self.run_case("circulation", *sets, **RESUME).rows, whole.rows)

    def test_wrong_circuits_are_refused_with_the_cure(self):
        tank, air = node("tank", Compliance=1), node("air", Pressure=0)
        for phrases, *parts in (
                (("no node 'sea'", "tank"), tank, branch("b", "tank", "sea", Resistance=1)),
                (("xmax/Node", "no node 'sea'"), tank, side("xmax", "circuit", Node="sea")),
                (("no pressure level", "Compliance"), node("a"), node("b"),
                 branch("b", "a", "b", Resistance=1)),
                (("Compliance", "positive"), node("tank", Compliance=-1)),
                (("Elastance", "positive"), node("tank", Elastance="0.5 - t")),
                (("Resistance", "positive"), tank, air, branch("b", "tank", "air", Resistance=-1)),
                (("Backward resistance", "positive"), tank, air,
                 branch("b", "tank", "air", Resistance=1, Backward_resistance=-1)),
                (("Inductance", "positive"), tank, air, branch("b", "tank", "air", Inductance=-1)),
                (("Nothing limits",), node("sea", Pressure=1), air, branch("b", "sea", "air")),
                (("either Pressure or Compliance",), node("a", Pressure=1, Compliance=1))):
            with self.subTest(phrases):
                self.assert_error(self.run_case(alone(*parts), status=2, flags=["--check"]),
                                  *phrases)


class Joined(ProgramTest):
    def test_fluid_swings_between_two_tanks_in_a_closed_loop(self):
        """Two compliances of 1/2 and the inductance of 4 swing at 1 radian in a unit of time."""
        case = duct(node("xmin", Compliance=0.5, Initial_pressure=2), node("right", Compliance=0.5),
                    side("xmin", "circuit", Node="xmin"), side("xmax", "circuit", Node="right"),
                    end=7)
        for ranks in (1, 2):
            for row in self.run_case(case, "Time/Step=0.02", ranks=ranks).rows:
                self.assertAlmostEqual(row["xmax.flow_rate"], math.sin(row["time"]) / 2, delta=1e-3)
                self.assertAlmostEqual(row["xmin.volume"] + row["right.volume"], 1, delta=1e-13)

    def test_valves_on_both_sides_of_a_junction_rectify_the_flow(self):
        valve = {"Resistance": 1e-3, "Backward_resistance": 1e7}
        run = self.run_case(duct(
            node("low", Pressure=-1), node("high", Pressure=1), node("between"),
            branch("fill", "low", "between", **valve), branch("eject", "between", "high", **valve),
            side("xmax", "circuit", Node="between"),
            side("xmin", "pressure", Pressure="2*sin(t)"), end=2 * math.pi), "Time/Step=0.01")
        # It ejects from t = pi/6, with 4 dQ/dt = 2 sin t - 1, until that has brought it to rest.
        for row in run.rows:
            time = row["time"]
            ejected = (math.sqrt(3) - 2 * math.cos(time) - time + math.pi / 6) / 4
            if time < 3.8:
                self.assertAlmostEqual(row["eject.flow_rate"], ejected if time > math.pi / 6 else 0,
                                       delta=1e-3)
            self.assertGreater(min(row["eject.flow_rate"], row["fill.flow_rate"]), -1e-6)
            self.assertAlmostEqual(row["xmax.flow_rate"],
                                   row["eject.flow_rate"] - row["fill.flow_rate"], delta=1e-9)
        self.assertGreater(max(run.column("fill.flow_rate")), 0.3)

    def test_inductance_adds_to_the_fluids(self):
        run = self.run_case(duct(node("air", Pressure=0), node("mouth"),
                                 branch("pipe", "mouth", "air", Inductance=12),
                                 side("xmax", "circuit", Node="mouth"),
                                 side("xmin", "pressure", Pressure=16)), "Time/Step=0.01")
        self.assertAlmostEqual(run.last["xmax.flow_rate"], 1, delta=0.005)
        self.assertAlmostEqual(run.last["mouth.pressure"], 12, delta=1e-6)
