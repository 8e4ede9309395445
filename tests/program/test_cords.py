"""Springs as muscles and as cords, and cords that share a mesh file with a surface."""

import math
import subprocess

import meshio
import netCDF4
import numpy

from case_text import fluid_box, section
from harness import CASES, ProgramTest

# A unit square hangs from an anchor by two cords of length 1.3, and has a third along its rim.
POINTS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0.5, 1, 1.2), (0.75, 1, 0.6), (0.25, 1, 0.6)]
TRIANGLES = [(0, 1, 2), (0, 2, 3)]
LINES = [(2, 5), (5, 4), (3, 6), (6, 4), (0, 1)]
LENGTH = 3.6
DRAWING = """
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
Point(5) = {0.5, 1, 1.2};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Line(5) = {3, 5}; Line(6) = {4, 5};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Physical Surface("sheet") = {1}; Physical Curve("cords") = {1, 5, 6};
Physical Curve("rim") = {1}; Physical Point("anchor") = {5}; Physical Point("corners") = {3, 4};
Mesh.MeshSizeMin = 0.7; Mesh.MeshSizeMax = 0.7;
"""


def box(time):
    return fluid_box((-0.5,) * 3, (1.5, 1.5, 2), (8, 8, 10), 1, time)


def structure(name, mesh, *sections, on="cords", spring=None):
    springs = {"Model": "spring", "On": on, "Stiffness": 1, **(spring or {})}
    return section(f"Structure {name}", {}, section("Mesh", mesh),
                   section("Material", {"Model": "none"}), section("Material cords", springs),
                   *sections)


def probe(name, point):
    return section(f"Probe {name}", {"Point": point})


class Muscle(ProgramTest):
    ENDS = ("Structure muscle/Probe a/Point=-0.5, 0", "Structure muscle/Probe b/Point=0.5, 0")
    MATERIAL = "Structure muscle/Material/"

    def contract(self, *sets, **options):
        run = self.run_case(CASES / "muscle.prm", *self.ENDS, *sets, **options)
        return run, [1 + row["b.displacement_x"] - row["a.displacement_x"] for row in run.rows]

    def test_a_stiff_one_shortens_with_its_rest_length(self):
        run, lengths = self.contract(self.MATERIAL + "Stiffness=1000", "Time/End=0.5")
        # The fluid's inertia and drag are below 1, so they strain it by less than 1/1000.
        for time, length in zip(run.column("time"), lengths):
            self.assertAlmostEqual(length, 1 - 0.3 * math.sin(math.pi * time) ** 2, delta=1e-3)

    def test_a_soft_one_contracts_alike_on_three_ranks(self):
        run, lengths = self.contract()
        self.assertLess(min(lengths), 0.8)
        self.assert_agree(self.contract(ranks=3)[0].rows, run.rows)

    def test_the_step_resolves_a_twitch(self):
        def rest(time):
            return 1 - 0.3 * math.exp(-((time - 0.5) / 0.002) ** 2)

        run, _ = self.contract(self.MATERIAL + "Rest stretch=1 - 0.3*exp(-((t - 0.5)/0.002)^2)",
                               "Output/Statistics interval=0")
        seen = [rest(time) for time in run.column("time")]
        self.assertLess(min(seen), 0.71)
        # A load may change by a fortieth of its range in a step.
        self.assertLess(numpy.abs(numpy.diff(seen)).max(), 0.3 / 40)

    def test_a_slack_cord_rests_until_it_is_taut(self):
        run, lengths = self.contract(*(self.MATERIAL + entry for entry in (
            "Stiffness=1000", "Tension only=true", "Rest stretch=1.3 - 0.6*t")))
        for time, length in zip(run.column("time"), lengths):
            if time <= 0.5:
                self.assertEqual(length, 1)
        self.assertLess(lengths[-1], 0.7 + 1e-3)
        # The step has foreseen its stiffness. Its ends start to move at 0.3, and overshoot.
        self.assertLess(max(run.column("max_velocity")), 1.5)

    def test_a_negative_rest_stretch_is_bad_input(self):
        run, _ = self.contract(self.MATERIAL + "Rest stretch=1 - 2*(t > 0.1)*(X > 0.4)", status=2,
                               ranks=3)
        self.assert_error(run, "Material/Rest stretch", "-1 at t = 0.1", "zero or positive")


class CordsOfASurface(ProgramTest):
    def setUp(self):
        super().setUp()
        (self.temp / "leaflet.geo").write_text(DRAWING, "utf-8")

    def write_files(self):
        """Returns each file with its names for the cords and for the anchor."""
        for name, options in (("linear.msh", "-format msh22"), ("curved.msh", "-order 2")):
            subprocess.run(["gmsh", "-2", "leaflet.geo", "-o", name, *options.split()],
                           cwd=self.temp, check=True, capture_output=True)
        cells = [("triangle", TRIANGLES), ("line", LINES), ("vertex", [(4,)])]
        data = {"material": [[1, 1], [2] * 5, [3]]}
        meshio.Mesh(POINTS, cells, cell_data=data).write(self.temp / "leaflet.vtu")

        def rows(items, form, shift=1):
            return "".join(form.format(i + 1, *numpy.add(item, shift)) + "\n"
                           for i, item in enumerate(items))

        (self.temp / "leaflet.mesh").write_text(
            "MeshVersionFormatted 2\nDimension 3\nVertices\n7\n" + rows(POINTS, "{1} {2} {3} 0", 0)
            + "Triangles\n2\n" + rows(TRIANGLES, "{1} {2} {3} 1")
            + "Edges\n5\n" + rows(LINES, "{1} {2} 1") + "End\n", "utf-8")
        # Its lines are of a lower order than its triangles.
        middles = [(0.5, 0, 0), (1, 0.5, 0), (0.5, 0.5, 0), (0.5, 1, 0), (0, 0.5, 0)]
        (self.temp / "leaflet.inp").write_text(
            "*NODE\n" + rows(POINTS + middles, "{}, {}, {}, {}", 0)
            + "*ELEMENT, TYPE=STRI65\n11, 1, 2, 3, 8, 9, 10\n12, 1, 3, 4, 10, 11, 12\n"
            + "*ELEMENT, TYPE=T3D2, ELSET=CORDS\n" + rows(LINES, "{}, {}, {}")
            + "*NSET, NSET=ANCHOR\n5\n", "utf-8")
        with netCDF4.Dataset(self.temp / "leaflet.e", "w", format="NETCDF3_CLASSIC") as file:
            def add(name, kind, values, **sizes):
                for dimension, size in sizes.items():
                    if dimension not in file.dimensions:
                        file.createDimension(dimension, size)
                variable = file.createVariable(name, kind, tuple(sizes))
                variable[:] = values
                return variable

            file.createDimension("num_elem", 7)
            add("coord", "f8", numpy.transpose(POINTS), num_dim=3, num_nodes=7)
            add("eb_prop1", "i4", [1, 2], num_el_blk=2)
            for i, (kind, block) in enumerate((("TRISHELL3", TRIANGLES), ("BAR2", LINES)), 1):
                sizes = {f"num_el_in_blk{i}": len(block), f"num_nod_per_el{i}": len(block[0])}
                add(f"connect{i}", "i4", numpy.add(block, 1), **sizes).elem_type = kind
            add("ns_prop1", "i4", [3], num_node_sets=1)
            add("node_ns1", "i4", [5], num_nod_ns1=1)
        return [("leaflet.geo", "cords, rim", "anchor"), ("linear.msh", "cords, rim", "anchor"),
                ("curved.msh", "cords", "anchor"), ("leaflet.vtu", "2", "3"),
                ("leaflet.mesh", "curve 1", None), ("leaflet.inp", "cords", "anchor"),
                ("leaflet.e", "2", "3")]

    def test_every_format_gives_their_length_and_their_end(self):
        text = box({"End": 1, "Maximum steps": 0, "Step": 1e-3})
        expected = {}
        for file, cords, anchor in self.write_files():
            for entries in ({}, {"Refinements": 1, "Element": "P2"}, {"MFAC": 1, "Element": "P1"}):
                name = f"s{len(expected)}"
                expected[name] = (file, entries, anchor)
                text += structure(
                    name, {"File": file, **entries},
                    section("Body force cords", {"On": cords, "Value": "1, 0, 0"}),
                    section("Body force sheet", {"Value": "0, 1, 0"}),
                    section("Traction end", {"On": anchor, "Value": "0, 0, Z"}) if anchor else "",
                    on=cords)
        for ranks in (1, 3):
            run = self.run_case(text, ranks=ranks)
            self.assertNotIn("shares no node", run.stdout + run.stderr)
            for name, (file, entries, anchor) in expected.items():
                with self.subTest(file=file, ranks=ranks, **entries):
                    numpy.testing.assert_allclose(
                        [run.last[f"{name}.force_{axis}"] for axis in "xyz"],
                        [-LENGTH, -1, -1.2 if anchor else 0], atol=1e-9)

    def test_they_lift_the_surface_against_a_load_and_resume(self):
        # A load of 5 along each cord stretches it by 0.05, and it shortens by 0.1.
        text = box({"End": 1}) + structure(
            "leaflet", {"File": "leaflet.geo", "MFAC": 1, "Element": "P2"},
            section("Tether anchor", {"On": "anchor"}),
            section("Traction load", {"On": "corners",
                                      "Value": "(X - 0.5)*5/1.3, 0, -1.2*5/1.3"}),
            probe("end", "0.5, 1, 1.2"), probe("corner", "1, 1, 0"),
            spring={"Stiffness": 100, "Tension only": "true",
                    "Rest stretch": "1 - 0.1*min(4*t, 1)"})
        run = self.run_case(text)
        length = math.hypot(*(
            gap + run.last[f"end.displacement_{axis}"] - run.last[f"corner.displacement_{axis}"]
            for axis, gap in zip("xyz", (-0.5, 0, 1.2))))
        # The flow has nearly died down: a drag of 0.1 would strain the cord by 1/1000.
        self.assertAlmostEqual(length / 1.3, 0.95, delta=1e-3)
        self.assertGreater(run.last["leaflet.centroid_z"], 0)

        self.run_case(text, "Time/Maximum steps=20", "Output/Checkpoint interval=9",
                      output="parts")
        resumed = self.run_case(text, output="parts", flags=["--resume"], ranks=3)
        self.assert_agree(resumed.rows[-1:], run.rows[-1:])

    def test_without_a_spring_the_mesh_has_no_lines(self):
        run = self.run_case(box({"End": 1, "Maximum steps": 0}) + section(
            "Structure leaflet", {}, section("Mesh", {"File": "leaflet.geo"}),
            section("Tether anchor", {"On": "anchor"})), status=2)
        self.assert_error(run, "Tether anchor/On", "holds no part of the mesh")

    def test_a_cord_that_is_not_joined_gets_a_warning(self):
        loose = DRAWING.replace("Line(5) = {3, 5}; Line(6) = {4, 5};",
                                "Point(6) = {0.4, 0.3, 0}; Line(5) = {6, 5};")
        text = box({"End": 1, "Maximum steps": 0}) + structure("leaflet", {"File": "leaflet.geo"})
        for cure in ("", "Point{6} In Surface{1};\n"):
            (self.temp / "leaflet.geo").write_text(loose.replace("5, 6}", "5}") + cure, "utf-8")
            run = self.run_case(text)
            self.assertEqual("shares no node" in run.stdout + run.stderr, not cure)
