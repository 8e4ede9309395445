"""Structures stay out of each other and of themselves, seal where they meet, and part again."""

import itertools

import numpy as np
import vtk
from vtk.util.numpy_support import vtk_to_numpy

from case_text import vector
from harness import CASES, read_series
from rigid_cases import body, box, section, side
from shell_cases import curve, elastic, shell, surface
from surface_cases import SurfaceTest, round_mesh, rubber


def states(run, name):
    for _, path in read_series(run.directory / f"{name}.pvd"):
        reader = vtk.vtkXMLGenericDataObjectReader()
        reader.SetFileName(str(path))
        reader.Update()
        yield reader.GetOutput()


def count_intruders(run, names, period=None):
    """The most nodes that lie in another structure's cells, in any of the states written."""
    def count(guest, host):
        nodes = vtk_to_numpy(guest.GetPoints().GetData()).astype(float)
        if period:
            nodes[:, 0] -= period * np.round((nodes[:, 0] - host.GetCenter()[0]) / period)
        locator = vtk.vtkStaticCellLocator()
        locator.SetDataSet(host)
        locator.BuildLocator()
        return sum(locator.FindCell(node) >= 0 for node in nodes)

    return max(sum(count(*pair) for pair in itertools.permutations(state, 2))
               for state in zip(*(states(run, name) for name in names)))


def pressed_pair(dim, couplings, centre=0.0, **entries):
    """Two balls are pushed together until t = 3, and then pulled apart. Their own axis is x."""
    def ball(name, sign, coupling):
        def along(x):
            return (x, 0, 0)[:dim]
        push = f"{-40 * sign}*min(2*t, 1)*max(min(6 - 2*t, 1), -0.5)"
        mesh = round_mesh(along(centre + 0.42 * sign), 0.3, MFAC=0.5 if coupling == "volume" else 1)
        return section(
            f"Structure {name}", mesh, rubber(30),
            section("Body force push", Value=vector(along(push))), Coupling=coupling, **entries)

    n = 24 if dim == 2 else 12
    return box((-1,) * dim, (1,) * dim, (n,) * dim, 4.5, 0.1, ball("a", -1, couplings[0]),
               ball("b", 1, couplings[1]), section("Output", Field_interval=0.5), periodic="x")


def distances(run):
    return np.subtract(run.column("b.centroid_x"), run.column("a.centroid_x"))


class Bodies(SurfaceTest):
    def assert_meet_and_part(self, run):
        self.assertEqual(count_intruders(run, "ab", 2), 0)
        self.assertLess(min(distances(run)), 0.68)
        self.assertGreater(distances(run)[-1], min(distances(run)) + 0.15)

    def test_they_meet_and_part_with_each_coupling(self):
        for couplings in itertools.combinations_with_replacement(("surface", "volume"), 2):
            with self.subTest(couplings):
                self.assert_meet_and_part(self.calm_run(pressed_pair(2, couplings)))

    def test_without_contact_they_would_overlap(self):
        run = self.run_case(pressed_pair(2, ("surface",) * 2, Contact="false"), "Time/End=3")
        self.assertGreater(count_intruders(run, "ab"), 0)

    def test_heavy_ones_bounce(self):
        for coupling in ("surface", "volume"):
            self.assert_meet_and_part(self.calm_run(pressed_pair(2, (coupling,) * 2, Density=20)))

    def test_in_3d(self):
        run = self.calm_run(pressed_pair(3, ("surface", "volume")), "Time/End=2", ranks=2)
        self.assertEqual(count_intruders(run, "ab"), 0)
        self.assertLess(min(distances(run)), 0.75)

    def test_periodic_side_and_ranks_change_nothing(self):
        couplings, sets = ("surface", "volume"), ("Time/End=1.5", "Time/Step=0.002")
        whole = distances(self.calm_run(pressed_pair(2, couplings), *sets))
        across = distances(self.calm_run(pressed_pair(2, couplings, 1), *sets, ranks=3))
        np.testing.assert_allclose(across, whole, atol=1e-4)

    def test_resumes_in_contact(self):
        case = (pressed_pair(2, ("surface", "volume")), "Time/End=1.5",
                "Output/Checkpoint interval=0.25")
        whole = self.run_case(*case, output="run")
        sorted(whole.directory.glob("checkpoints/*.h5"))[-1].unlink()
        run = self.run_case(*case, output="run", flags=["--resume"])
        self.assertIn("Resuming from step", run.stdout)
        self.assert_agree(run.rows, whole.rows)

    def test_discs_in_shear(self):
        run = self.calm_run(CASES / "crowded-discs.prm", "Output/Field interval=1")
        self.assertEqual(count_intruders(run, ("p0", "p1", "p2", "p3"), 5), 0)


class Sheets(SurfaceTest):
    def test_hairpin_does_not_pass_through_itself(self):
        """Each half is pushed towards the other, far harder than it takes to close it."""
        arc = "0.5*cos(pi*(0.5 + s1))*2, 0.25*sin(pi*(0.5 + s1))"
        for dim, mesh in ((2, curve(arc)), (3, surface(arc + ", 0.5*s2 - 0.25"))):
            run = self.calm_run(box(
                (-1.5, -0.75, -0.5)[:dim], (0.5, 0.75, 0.5)[:dim], (16, 12, 8)[:dim], 3, 0.1,
                shell(mesh, 0.01, elastic(1e5), (0, 0.25, 0)[:dim], section(
                    "Traction squeeze", Value=vector((0, "-8*Y*min(t, 1)", 0)[:dim])))))
            height = 0.25 + run.last["mark.displacement_y"]
            self.assertGreater(height, 0)
            self.assertLess(height, 0.125)

    def test_root_that_leaks_and_a_thick_shell_are_warned_of(self):
        def run(reach, thickness):
            return self.run_case(box(
                (0, -0.75), (2, 0.75), (32, 24), 2, 1e-3, body("wall", "abs(Y) > 0.5"),
                side("xmin", "pressure", Pressure="100*sin(pi/2*min(t, 1))^2"),
                side("xmax", "pressure"),
                shell(curve(f"1 + 0.1*s1, {reach}*(2*s1 - 1)"), thickness, elastic(1e7), None)))

        shallow, deep = run(0.5, 0.02), run(0.6, 0.2)
        self.assertIn("leaks round its root", shallow.stdout)
        self.assertNotIn("leaks round its root", deep.stdout)
        self.assertIn("is up to 3.2 cells thick", deep.stdout)
        self.assertNotIn("cells thick", shallow.stdout)
        self.assertLess(abs(deep.last["xmax.flow_rate"]), 0.1 * abs(shallow.last["xmax.flow_rate"]))

    def test_check_valve_seals_in_a_thin_fluid_and_opens_again(self):
        """By Bernoulli, a flow of 0.17 would pass the gap at which contact holds its leaflets."""
        def leaflet(name, sign):
            return shell(curve(f"0.6 + 0.9*s1, {sign}*(0.04 + 0.66*(1 - s1)^2)"), 0.03,
                         elastic(1e6), None, name=name)

        run = self.run_case(box(
            (0, -0.75), (3, 0.75), (48, 24), 7, 1e-3, body("wall", "abs(Y) > 0.5"),
            side("xmin", "pressure", Pressure="10*max(t - 6, 0)"),
            side("xmax", "pressure", Pressure="10*sin(pi/2*min(t/2, 1, max(6 - t, 0)))^2"),
            leaflet("upper", 1), leaflet("lower", -1)))
        self.assertNotIn("Rolling back", run.stdout)
        time, flow = np.array(run.column("time")), np.array(run.column("xmax.flow_rate"))
        self.assertLess(abs(np.mean(flow[(time > 3) & (time < 5)])), 0.01 * 0.17)
        self.assertGreater(flow[-1], 0.2)
