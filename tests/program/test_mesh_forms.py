"""Small files in the forms that each format allows give the loads that their geometry does."""

import itertools
import math
import subprocess

import meshio
import netCDF4
import numpy
from vtkmodules import vtkCommonCore, vtkFiltersCore, vtkFiltersSources, vtkIOLegacy, vtkIOXML

from case_text import fluid_box
from harness import ProgramTest


def section(title, *entries):
    return f"subsection {title}\n" + "".join(f"set {entry}\n" for entry in entries) + "end\n"


def load(kind, value, on):
    return section(f"{kind} load", f"Value = {value}", *[f"On = {on}"] * (on != ""))


def pressure(on=""):
    return load("Pressure", 1, on)


def traction(on="", dim=2, value=1):
    """Its force along x is the size of the set."""
    return load("Traction", f"{value}" + ", 0" * (dim - 1), on)


def weight(on="", dim=2, value=1):
    return load("Body force", f"{value}" + ", 0" * (dim - 1), on)


def mesh(*entries):
    return section("Mesh", *entries)


def structure(name, file, sections):
    """Its tether only lets it take a load, and has no force at the start."""
    return (f"subsection Structure {name}\n" + (mesh(f"File = {file}") if file else "") + sections
            + section("Tether hold", "Stiffness = 1") + "end\n")


class Forms(ProgramTest):
    def write(self, name, text):
        (self.temp / name).write_text(text, "utf-8")
        return name

    def start_box(self, dim, text, cells=8, **options):
        box = fluid_box([-2] * dim, [6] * dim, [cells] * dim, 1, {"End": 1e-6, "Step": 1e-6})
        return self.start_case(box + text, **options)

    def check(self, dim, *structures, ranks=1, warns=False):
        """Each is a file, its sections, and the sum of its loads, or of their x-components."""
        run = self.finish(self.start_box(dim, "".join(
            structure(f"s{i}", file, sections)
            for i, (file, sections, _) in enumerate(structures)), ranks=ranks))
        for i, (file, sections, expected) in enumerate(structures):
            with self.subTest(file=file, sections=sections):
                for axis, force in zip("xyz", numpy.atleast_1d(expected)):
                    self.assertAlmostEqual(-run.rows[0][f"s{i}.force_{axis}"], force, 5, axis)
        self.assertEqual("share no nodes" in run.stdout, warns, run.stdout)
        return run

    def refuses(self, dim, file, sections, *phrases):
        run = self.finish(self.start_box(dim, structure("s", file, sections)), 2)
        self.assert_error(run, *phrases)


STRIP = "".join(f"{1 + x + 5 * y}, {x}, {y}\n" for y in (0, 1) for x in range(5))
SQUARES = "".join(f"{e}, {e}, {e + 1}, {e + 6}, {e + 5}\n" for e in range(1, 5))
FLAT_STRIP = f"*NODE\n{STRIP}*ELEMENT, TYPE=CPE4, ELSET=all\n{SQUARES}"


class Abaqus(Forms):
    def test_names_may_be_cut_short(self):
        short = self.write("short.inp", f"""*Par, n=Bar 1
*Nod, ns=every, sys=rect
{STRIP}*Elem, ty=CPE4, els=all
{SQUARES}*End P
*Assem, name=A
*Inst, na=Bar 1-1, pa=Bar 1

0, 0, 0, 0, 0, 1, 90
*End Inst
*Els, el=odd, inst="Bar 1-1",
** The line goes on.
gen
1, 4, 2
*Ns, ns=inf, inst=Bar 1-1, g, uns
1, 5
*Surf, na=feet, ty=nod
inf
*Surf, na=side, ty=el
"Bar 1-1"."all", S1
*End Assem
*Node Output
U
*End
""")
        flat = self.write("flat.inp", FLAT_STRIP + "*ELSET, ELSET=A, GEN\n1, 4, 1\n")
        self.check(2, (flat, weight("A"), 4), (short, weight("odd"), 2),
                   (short, traction("feet"), 5), (short, pressure("side"), (-4, 0)), ranks=2)
        for line, phrase in ("A, GENRATE", "GENERATE"), ("A, IN", "INSTANCE, INTERNAL"):
            self.refuses(2, self.write("a.inp", FLAT_STRIP + f"*ELSET, ELSET={line}\n1, 4\n"), "",
                         "Line 17", phrase)

    def test_definitions_come_in_any_order_and_a_part_needs_no_assembly(self):
        sets = ("*Surface, name=both, combine=union\nlow, high\n*Surface, name=low\nB, S1\n"
                "*Elset, elset=C\nB\n*Elset, elset=B\n1\n*Surface, name=high\nB, S3\n"
                "*Elset, elset=first\nB\n*Elset, elset=B\n2, 3\n"
                "*Surface, name=cut\n1, S1\nall, INTERIOR\n")
        files = [self.write("flat.inp", sets + FLAT_STRIP),
                 self.write("part.inp", f"*Part, name=P\n{FLAT_STRIP}{sets}*End Part\n"),
                 self.write("after.inp", f"*Part, name=P\n{FLAT_STRIP}*End Part\n{sets}")]
        self.check(2, *[(file, *case) for file in files for case in (
            (traction("low"), 3), (traction("both"), 6), (weight("C"), 3), (weight("first"), 1),
            (weight("all"), 4))])
        self.refuses(2, files[0], traction("cut"), "no set 'cut'")
        self.refuses(2, self.write("a.inp", FLAT_STRIP + "*Surface, name=S\nB, S1\n"), "",
                     "Line 18", "'B'", "not defined")
        circle = "*Elset, elset=A\nB\n*Elset, elset=B\nA\n"
        self.refuses(2, self.write("a.inp", FLAT_STRIP + circle), "", "circle")

    def test_sides_of_shells(self):
        # A rectangle of 2 by 1, and beside it a triangle of area 1/2 that faces down.
        surfaces = "".join(f"*Surface, name={side or 'plain'}\nE, {side}\n"
                           for side in ("SPOS", "SNEG", "", "EDGE"))
        surfaces += "".join(f"*Surface, name={side}\n1, {side}\n"
                            for side in ("E1", "E2", "S1", "S2", "S3"))
        file = self.write("a.inp", "*Node\n1, 0, 0, 1\n2, 2, 0, 1\n3, 2, 1, 1\n4, 0, 1, 1\n"
                          "5, 3, 0, 1\n*Element, type=S4R, elset=E\n1, 1, 2, 3, 4\n"
                          "*Element, type=S3, elset=E\n2, 2, 3, 5\n" + surfaces)
        fine = mesh("Refinements = 1", "Element = P2")
        self.check(3, (file, pressure("SPOS"), (0, 0, -1.5)), (file, pressure("SNEG"), (0, 0, 1.5)),
                   (file, fine + pressure("SNEG"), (0, 0, 1.5)),
                   (file, pressure("SPOS, SNEG"), (0, 0, 0)), (file, pressure("E"), (0, 0, -2.5)),
                   (file, weight("SPOS, SNEG", 3), 2.5), (file, pressure("S1"), (0, 0, 2)),
                   (file, pressure("S2"), (0, 0, -2)), (file, traction("plain", 3), 2.5),
                   *[(file, traction(side, 3), length) for side, length in (
                       ("EDGE", 6 + math.sqrt(2)), ("E1", 2), ("E2", 1), ("S3", 2))], ranks=3)

    def test_sides_of_beams(self):
        ends = "*Surface, name=up\nE, SPOS\n*Surface, name=down\nE, SNEG\n" \
               "*Surface, name=tip\nE, END2\n*Surface, name=plain\nE\n"
        files = [self.write(f"{kind}.inp", "*Node\n1, 0, 0\n2, 1, 0\n3, 2, 0\n"
                            f"*Element, type={kind}, elset=E\n1, {nodes}\n{ends}")
                 for kind, nodes in (("B21", "1, 3"), ("T2D3", "1, 2, 3"))]
        self.check(2, *[(file, mesh("Refinements = 1") + sections, force) for file in files
                        for sections, force in (
                            (pressure("up"), (0, -2)), (pressure("down"), (0, 2)),
                            (traction("tip", value="1 + X"), 3), (traction("plain"), 2))])


class Exodus(Forms):
    def exodus(self, name, kind, points, cells, *side_sets, title="a mesh"):
        """A side set is a list of elements and their sides. The sets count from 11."""
        with netCDF4.Dataset(self.temp / name, "w", format="NETCDF3_CLASSIC") as file:
            def add(variable, values, number, *dimensions):
                for dimension, length in zip(dimensions, numpy.shape(values)):
                    if dimension not in file.dimensions:
                        file.createDimension(dimension, length)
                file.createVariable(variable, number, dimensions)[:] = values

            file.title = title
            add("coord", numpy.transpose(points), "f8", "num_dim", "num_nodes")
            add("eb_prop1", [1], "i4", "num_el_blk")
            add("connect1", cells, "i4", "num_el_in_blk1", "num_nod_per_el1")
            file["connect1"].elem_type = kind
            add("ss_prop1", 11 + numpy.arange(len(side_sets)), "i4", "num_side_sets")
            for s, members in enumerate(side_sets, 1):
                for variable, values in zip(("elem_ss", "side_ss"), zip(*members)):
                    add(f"{variable}{s}", values, "i4", f"num_side_ss{s}")
        return name

    RECTANGLE = [[0, 0, 0], [3, 0, 0], [3, 1, 0], [0, 1, 0]]

    def test_plane_triangles_with_three_coordinates(self):
        def one(name, *side_sets, **options):
            return self.exodus(name, "TRI3", self.RECTANGLE, [[1, 2, 4]], *side_sets, **options)

        # A shell's third side would be the diagonal, which is inside.
        pair = self.exodus("pair.e", "TRI3", self.RECTANGLE, [[2, 4, 1], [4, 2, 3]], [(1, 3)])
        self.check(2, (one("format.e", [(1, 3)]), traction(11), 3),
                   (one("fifth.e", [(1, 5)], [(1, 1)]), traction(11), 1),
                   (one("plane.e", [(1, 3)], [(1, 1)]), traction(11), 1),
                   (one("libmesh.e", [(1, 3)], title="out/libmesh.e"), traction(11), 1),
                   (pair, traction(11), 3))

    def test_shells(self):
        def sides(name, kind, cell, *numbers):
            return self.exodus(name, kind, self.RECTANGLE, [cell], *[[(1, n)] for n in numbers])

        quad = sides("quad.e", "QUAD4", [1, 2, 3, 4], 6, 1, 2, 3)
        shell = sides("shell.e", "SHELL4", [1, 2, 3, 4], 2)
        triangle = sides("triangle.e", "TRI3", [1, 2, 4], 1, 2)
        mixed = self.exodus("mixed.e", "TRI3", self.RECTANGLE, [[1, 2, 4]], [(1, 1), (1, 3)])
        self.check(3, (quad, traction(11, 3), 1), (quad, pressure(12), (0, 0, -3)),
                   (quad, pressure(13), (0, 0, 3)), (quad, traction(14, 3), 3),
                   (shell, mesh("Element = P2") + pressure(11), (0, 0, 3)),
                   (sides("plane.e", "QUAD4", [1, 2, 3, 4], 2), traction(11, 3), 1),
                   (triangle, pressure(11), (0, 0, -1.5)), (triangle, pressure(12), (0, 0, 1.5)),
                   (mixed, traction(11, 3), 4), ranks=2)

    def test_beams_have_two_faces_and_bars_two_ends(self):
        beam, shell, bar = (self.exodus(f"{kind}.e", kind, [[0, 0], [2, 0]], [[1, 2]], [(1, 1)],
                                        [(1, 2)], [(1, 1), (1, 2)])
                            for kind in ("BEAM2", "SHELL2", "BAR2"))
        points = [[0, 0], [2, 0], [1, 0.1]]
        curved = self.exodus("curved.e", "SHELL3", points, [[1, 2, 3]], [(1, 1)])
        chain = self.exodus("chain.e", "BAR2", points, [[1, 3], [3, 2]], [(1, 2), (2, 2)])
        self.check(2, (beam, pressure(11), (0, 2)), (beam, pressure(12), (0, -2)),
                   (shell, pressure(12), (0, -2)), (bar, traction(12, value="1 + X"), 3),
                   (bar, mesh("Refinements = 2") + traction(13), 2),
                   (curved, pressure(11), (0, 2)), (chain, pressure(11), (0, -2)))


def blocks(corners, n=1, size=1.0):
    """The points and cells of squares or cubes of n cells a side, each with points of its own."""
    dim = len(corners[0])
    around = [(0, 0), (1, 0), (1, 1), (0, 1)]
    if dim == 3:
        around = [(*xy, z) for z in (0, 1) for xy in around]
    numbers = {}
    cells = [[numbers.setdefault((corner, tuple(numpy.add(cell, step))), len(numbers))
              for step in around]
             for corner in corners for cell in itertools.product(range(n), repeat=dim)]
    points = numpy.zeros((len(numbers), 3))
    points[:, :dim] = [numpy.add(corner, numpy.multiply(node, size / n))
                       for corner, node in numbers]
    return points, [("quad" if dim == 2 else "hexahedron", cells)]


def piece(points, polygons, data=""):
    def array(name, kind, values, width=1):
        return (f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{width}">'
                f'{" ".join(map(str, values))}</DataArray>')

    points = [[*point, 0][:3] for point in points]
    return (f'<Piece NumberOfPoints="{len(points)}" NumberOfPolys="{len(polygons)}">{data}<Points>'
            + array("Points", "Float64", numpy.ravel(points), 3) + "</Points><Polys>"
            + array("connectivity", "Int32", itertools.chain(*polygons))
            + array("offsets", "Int32", itertools.accumulate(map(len, polygons)))
            + "</Polys></Piece>")


class Vtk(Forms):
    FOUR = [(0, 0), (1, 0), (0, 1), (1, 1)]

    def save(self, name, points, cells, **data):
        meshio.Mesh(points, cells, **data).write(self.temp / name)
        return name

    def polygons(self, name, *pieces):
        return self.write(name, '<VTKFile type="PolyData"><PolyData>' + "".join(pieces)
                          + "</PolyData></VTKFile>")

    def write_polygons(self, name, source):
        writer = vtkIOXML.vtkXMLPolyDataWriter()
        writer.SetInputConnection(source.GetOutputPort())
        writer.SetFileName(str(self.temp / name))
        writer.Write()

    def test_copies_of_points_are_welded(self):
        points, cells = blocks(self.FOUR)
        x = points[:, 0]
        # An edge with points of its own, data that is smooth, and data that belongs to the cells.
        rich = self.save(
            "rich.vtu", numpy.vstack([points + 1e-6 * numpy.sin(range(16))[:, None] * [1, 1, 0],
                                      [[0, 0, 0], [1, 0, 0]]]), cells + [("line", [[16, 17]])],
            point_data={"ramp": [*x, 0, 0], "part": [*numpy.repeat([1., 0, 0, 5], 4), 0, 0]},
            cell_data={"MaterialID": [[1, 2, 2, 2], [7]]})
        field = section("Field f", "Array = {}")
        curved = [[0, 0], [2, 0], [0, 2], [1, 0], [1, 1], [0, 1],
                  [2, 2], [0, 2], [2, 0], [1, 2], [1, 1], [2, 1]] @ numpy.eye(2, 3)
        ghost = '<CellData><DataArray type="UInt8" Name="vtkGhostType">0 {}</DataArray></CellData>'
        left, right = ([(first + x, y) for x in range(3) for y in (0, 1)] for first in (0, 1))
        pair = [[0, 2, 3, 1], [2, 4, 5, 3]]
        two, two_cells = blocks(self.FOUR[:2], 2)
        signed = self.temp / self.save("signed.vtk", two, two_cells)
        first, _, rest = signed.read_bytes().split(b"\n", 2)
        signed.write_bytes(first + b"\n#This file was generated by the deal.II library.\n" + rest)
        run = self.check(
            2, (rich, traction(), 8), (rich, traction(7), 1), (rich, weight(2), 3),
            (rich, field.format("ramp") + weight(value="f"), 4),
            (rich, field.format("part") + section("Body force b", "Value = 1, 0", "Where = f == 5"),
             1),
            *[(self.save(name, points, cells), traction(), 8)
              for name in ("a.vtk", "a.exo", "a.mesh")],
            (self.save("patches.vtu", *blocks(self.FOUR, 2)), traction(), 8),
            (self.save("p2.vtu", curved, [("triangle6", numpy.arange(12).reshape(2, 6))]),
             traction(), 8),
            (self.polygons("pieces.vtp", piece(left, pair, ghost.format(0)),
                           piece(right, pair[::-1], ghost.format(1))), traction(), 8),
            (self.save("numbers.vtu", two, two_cells,
                       point_data={"GlobalNodeID": two @ [2, 10, 0]}), traction(), 6),
            (signed.name, traction(), 6), ranks=2)
        self.assertIn("Structure s9: 2 P2 triangles, 9 nodes", run.stdout)
        cubes = self.save("cubes.vtu", *blocks([(0, 0, 0), (1, 0, 0), (0, 0, 1)]))
        self.check(3, (cubes, traction(dim=3), 14))

    def test_slits_and_bodies_in_contact_stay_apart(self):
        points = [(x, y) for y in range(3) for x in range(3)] + [(2, 1)]
        slit = self.polygons("slit.vtp", piece(
            points, [[0, 1, 4, 3], [1, 2, 5, 4], [3, 4, 7, 6], [4, 9, 8, 7]]))
        self.check(2, (slit, traction(), 10))
        self.check(2, (self.save("a.vtu", *blocks(self.FOUR[:2], 2)), traction(), 8), warns=True)
        self.check(2, (self.save("a.inp", *blocks(self.FOUR)), traction(), 16), warns=True)

    def test_a_hanging_node_is_refused(self):
        small, _ = blocks([(1, 0), (1, 0.5), (1.5, 0), (1.5, 0.5)], size=0.5)
        file = self.save("a.vtu", numpy.vstack([blocks([(0, 0)])[0], small]),
                         [("quad", numpy.arange(20).reshape(5, 4))])
        self.refuses(2, file, "", "hanging node at (1, 0.5)")
        small, _ = blocks([(1, y, z) for y in (0, 0.5) for z in (0, 0.5)], size=0.5)
        file = self.save("a.vtu", numpy.vstack([blocks([(0, 0, 0)])[0], small]),
                         [("hexahedron", numpy.arange(40).reshape(5, 8))])
        self.refuses(3, file, "", "hanging node at (1, ")

    def test_rigid_bodies_are_those_of_welded_files(self):
        def rows(dim, file):
            text = (f"subsection Rigid body r\n{mesh('File = ' + file)}"
                    f"set Velocity = 1{', 0' * (dim - 1)}\nend\n")
            return self.finish(self.start_box(dim, text, cells=16)).rows

        self.assert_agree(rows(2, self.save("patches.vtk", *blocks(self.FOUR))),
                          rows(2, self.save("welded.vtk", *blocks([(0, 0)], 2, 2))))
        # VTK gives each flat side of a cylinder points of its own, and polygons to its ends.
        source = vtkFiltersSources.vtkCylinderSource()
        source.SetResolution(7)
        source.SetRadius(1.3)
        source.SetHeight(2.1)
        clean = vtkFiltersCore.vtkCleanPolyData()
        clean.SetInputConnection(source.GetOutputPort())
        self.write_polygons("split.vtp", source)
        self.write_polygons("clean.vtp", clean)
        corners = numpy.vstack([numpy.zeros(3), 2.1 * numpy.eye(3)])
        faces = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]]
        self.polygons("own.vtp", piece(corners[numpy.ravel(faces)], numpy.arange(12).reshape(4, 3)))
        self.polygons("shared.vtp", piece(corners, faces))
        for file, welded in ("split.vtp", "clean.vtp"), ("own.vtp", "shared.vtp"):
            self.assert_agree(rows(3, file), rows(3, welded), 1e-6)

    def test_a_sphere_closes_at_its_seam_and_poles(self):
        source = vtkFiltersSources.vtkTexturedSphereSource()
        source.SetThetaResolution(4)
        source.SetPhiResolution(4)
        source.SetRadius(1)
        self.write_polygons("a.vtp", source)
        run = self.check(3, ("a.vtp", pressure(), (0, 0, 0)))
        # Each half is a pyramid on the frustum of another.
        self.assertAlmostEqual(run.rows[0]["s0.volume"], (4 + 2 * math.sqrt(2)) / 3, 6)

    def test_polygons(self):
        hexagon = [(math.cos(k * math.pi / 3), math.sin(k * math.pi / 3)) for k in range(6)]
        shapes = {"hexagon": (hexagon, 1.5 * math.sqrt(3)),
                  "dart": ([(0, 0), (2, 1), (4, 0), (2, 5)], 8),
                  "narrow": ([(0, 0), (0.5, 1), (1, 0), (0.5, 5)], 2),
                  "straight": ([(0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1)], 4),
                  "comb": ([(0, 0), (0, 3), (1, 3), (1, 1), (2, 1), (2, 3), (3, 3), (3, 0), (0, 0)],
                           7)}
        self.check(2, *[(self.polygons(f"{name}.vtp", piece(points, [range(len(points))])),
                         weight(), area) for name, (points, area) in shapes.items()])
        knot = [(0, 0), (2, 2), (2, 0), (1, 1), (0, 2)]
        self.refuses(2, self.polygons("a.vtp", piece(knot, [range(5)])), "", "crosses itself")

    def test_svfsi_saves_faces_as_polygons(self):
        def body_and_face(kind, vertices, between, face):
            points = numpy.array(vertices, float) @ numpy.eye(len(vertices[0]), 3)
            points = numpy.vstack([points] + [points[list(some)].mean(axis=0) for some in between])
            self.polygons(f"{kind}.vtp", piece(points[face], [range(len(face))]))
            return (self.save(f"{kind}.vtu", points, [(kind, [range(len(points))])]),
                    section("Set a", f"File = {kind}.vtp") + traction("a", len(vertices[0])), 2)

        triangle, around = [(0, 0), (2, 0), (0, 2)], [(0, 1), (1, 2), (2, 0)]
        self.check(2, body_and_face("triangle", triangle, [], [0, 1]),
                   body_and_face("triangle6", triangle, around, [0, 1, 3]))
        box = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (2, 0), (2, 1), (0, 1))]
        edges = [(z + a, z + (a + 1) % 4) for z in (0, 4) for a in range(4)] + [
            (a, a + 4) for a in range(4)]
        centers = [(0, 3, 7, 4), (1, 2, 6, 5), (0, 1, 5, 4), (3, 2, 6, 7), range(4), range(4, 8),
                   range(8)]
        bottom = [0, 1, 2, 3, 8, 9, 10, 11]
        self.check(3, body_and_face("tetra10", [(*xy, 0) for xy in triangle] + [(0, 0, 2)],
                                    around + [(0, 3), (1, 3), (2, 3)], [0, 1, 2, 4, 5, 6]),
                   body_and_face("hexahedron20", box, edges, bottom),
                   body_and_face("hexahedron27", box, edges + centers, bottom + [24]))

    def test_optional_parts_of_legacy_files(self):
        plane = vtkFiltersSources.vtkPlaneSource()
        plane.Update()
        data = plane.GetOutput()
        for owner, array, values in (
                (data.GetFieldData(), vtkCommonCore.vtkDoubleArray(), [1, 2]),
                (data.GetCellData(), vtkCommonCore.vtkUnsignedCharArray(), [9])):
            array.SetName("MaterialID")
            array.SetNumberOfComponents(len(values))
            array.SetComponentName(len(values) - 1, "last")
            array.InsertNextTuple(values)
            owner.AddArray(array)
        data.GetCellData().SetActiveScalars("MaterialID")
        data.GetPoints().GetData().SetComponentName(2, "z")
        for form in 1, 2:
            writer = vtkIOLegacy.vtkPolyDataWriter()
            writer.SetInputData(data)
            writer.SetFileType(form)
            writer.SetFileName(str(self.temp / f"{form}.vtk"))
            writer.Write()
        bare = self.write("bare.vtk", "# vtk DataFile Version 2.0\n\nASCII\nDATASET POLYDATA\n"
                          "POINTS 3 float\n0 0 0 2 0 0 0 1 0\nPOLYGONS 1 4\n3 0 1 2\n"
                          "CELL_DATA 1\nSCALARS material int\n9\n")
        self.check(2, *[(file, weight(9), 1) for file in ("1.vtk", "2.vtk", bare)])


class OtherSources(Forms):
    def test_gmsh_mixes_triangles_and_quadrilaterals(self):
        drawing = ('SetFactory("OpenCASCADE");\nRectangle(1) = {0, 0, 0, 1, 1};\n'
                   'Rectangle(2) = {1, 0, 0, 2, 1};\nCoherence;\nMeshSize{:} = 0.6;\n'
                   'Recombine Surface{2};\nPhysical Surface("left") = {1};\n'
                   'Physical Surface("right") = {2};\n'
                   'Physical Curve("rim") = {CombinedBoundary{Surface{:};}};\n')
        files = [self.write("a.geo", drawing), self.write("own.geo", drawing + "Mesh 2;\n")]
        for name, options in ("1.msh", ""), ("2.msh", "Mesh.ElementOrder = 2;"), (
                "8.msh", "Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1;"):
            subprocess.run(["gmsh", "a.geo", "-2", "-o", name, "-string", options + "a = 1;"],
                           cwd=self.temp, check=True, capture_output=True)
            files.append(name)
        self.check(2, *[(file, *case) for file in files for case in (
            (weight("right"), 2), (traction("rim"), 8), (traction(), 8))])

    def test_medit_orders_its_nodes_as_it_says(self):
        # The bulge adds 2/3 of its width times its height.
        file = self.write("a.mesh", "MeshVersionFormatted 2\nDimension 2\nVertices 6\n"
                          "0 0 0\n1 -0.3 0\n2 0 0\n0 1 0\n1 1 0\n0 2 0\n"
                          "TrianglesP2 1\n1 2 3 4 5 6 1\n"
                          "TrianglesP2Ordering 6\n2 0 0\n1 1 0\n0 2 0\n1 0 1\n0 1 1\n0 0 2\nEnd\n")
        self.check(2, (file, weight(), 2.4))

    def test_a_cylinder_shell_takes_five_arguments_or_six(self):
        def shell(more):
            return mesh("Shape = cylinder_shell", f"Arguments = 3 : 1 : 2 : 4 : 2{more}")

        # Its section lies between two squares, whose sides are √2 and 2√2.
        areas = 12 * math.sqrt(2), 24 * math.sqrt(2), 6, 6
        self.check(3, ("", shell("") + traction(0, 3), sum(areas)),
                   ("", shell(" : false") + traction(0, 3), sum(areas)),
                   ("", shell(" : true") + pressure(2), (0, 0, 6)),
                   *[("", shell(" : true") + traction(n, 3), area) for n, area in enumerate(areas)])

    def test_tables(self):
        self.write("a.flow", "3 16\n0.0 -2\n0.5 -10\n1.0 0\n")
        self.write("a.csv", '"Temps (s)","Débit, aorte",p\n0,3,1\n1,1,1\n')
        tables = (section("Table counted", "File = a.flow")
                  + section("Table titled", "File = a.csv", 'Columns = Temps, "Débit, aorte"'))
        square = mesh("Shape = box", "Cells = 1, 1", "Map = s1, s2")
        force = load("Body force", "counted(0.25), titled(0.5)", "")
        run = self.finish(self.start_box(2, tables + structure("s", "", square + force)))
        self.assertAlmostEqual(run.rows[0]["s.force_x"], 6)
        self.assertAlmostEqual(run.rows[0]["s.force_y"], -2)
