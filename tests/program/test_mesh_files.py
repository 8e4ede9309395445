"""One mesh, as Gmsh, VTK and meshio save it in every format, gives the same body and result."""

import subprocess

import meshio
import netCDF4
import numpy
from vtkmodules import vtkFiltersGeometry, vtkIOExodus, vtkIOLegacy, vtkIOXML
from vtkmodules.vtkCommonCore import vtkObject

from case_text import fluid_box, vector
from harness import ProgramTest, largest_difference

# A block with a bulging side, so that a middle node in the wrong place changes the volume.
GEOMETRY = """
DefineConstant[cubes = 0, solid = 1];
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
Point(5) = {0, 0.5, 0};
Line(1) = {1, 2}; Circle(2) = {2, 5, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1:4} = 3; Transfinite Surface{1};
If (cubes) Recombine Surface{1}; EndIf
If (solid)
  If (cubes) e[] = Extrude{0, 0, 1}{Surface{1}; Layers{2}; Recombine;};
  Else e[] = Extrude{0, 0, 1}{Surface{1}; Layers{2};}; EndIf
  Physical Volume("body", 1) = {e[1]};
  Physical Surface("load", 7) = {e[3]};
Else
  Physical Surface("body", 1) = {1};
  Physical Curve("load", 7) = {2};
EndIf
Mesh.SaveElementTagType = 2;
"""

TWO_STEPS = {"End": 0.02, "Step": 0.01}
BLOCK = """
subsection Structure block
  subsection Mesh
    set File = {file}
  end
  subsection Material
    set Model = neo-Hookean
    set Shear modulus = {modulus}
  end
  subsection Pressure push
    set On = {load}
    set Value = 200
  end
  subsection Probe corner
    set Point = {corner}
  end
  {more}
end
"""

# Both are linear in space or constant, so every element holds them exactly.
MODULUS = "50*(1 + X + 2*Y)*(1 + (Y > 0.5))"
FIELDS = """subsection Field ramp
  set Array = ramp
end
subsection Field half
  set Array = half
end"""

CUBES = """*Heading
** Two cubes
*part, NAME=Cube
*Node, input=nodes.inc
*Element, type=C3D8R,
 elset=All
7, 10, 20, 30, 40,
50, 60, 70, 80
*Nset, nset=low, generate
10, 40
*Surface, type=ELEMENT, name=lid
All, S2
*End Part
*Assembly, name=A
*Instance, name=First, part=cube
*End Instance
*Instance, name=Second, part=Cube
-0.25, 0, 0
-0.25, 0, 0, -0.25, 0, 1, 90
*End Instance
*NSET, NSET=feet, INSTANCE=first
low
*Surface, name=side
Second.7, S3
*Surface, name=skin
Second.All,
*End Assembly
"""

EXODUS_SIDES = {"tetra": [(0, 1, 3), (1, 2, 3), (0, 3, 2), (0, 2, 1)],
                "hexah": [(0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (0, 4, 7, 3), (0, 3, 2, 1),
                          (4, 5, 6, 7)]}


class MeshFiles(ProgramTest):
    def gmsh(self, name, *options, cubes=0, solid=1, order=1):
        (self.temp / "block.geo").write_text(GEOMETRY)
        subprocess.run(["gmsh", "block.geo", "-3" if solid else "-2", "-order", str(order), "-o",
                        name, "-setnumber", "cubes", str(cubes), "-setnumber", "solid", str(solid),
                        *options], cwd=self.temp, check=True, capture_output=True)
        return name

    def start_mesh(self, file, load="7", dim=3, more="", modulus=MODULUS, **options):
        path = self.temp / f"{file}.prm"
        path.write_text(fluid_box([-1.5] * dim, [1.5] * dim, [12] * dim, 0.1, TWO_STEPS)
                        + BLOCK.format(corner=vector([1] * dim), file=file, load=load, more=more,
                                       modulus=modulus))
        return self.start_case(path, **options)

    def check(self, reference, file, tolerance=1e-8, has_fields=False, **options):
        if has_fields:
            options.update(more=options.get("more", "") + FIELDS, modulus="50*ramp*half")
        with self.subTest(file=file):
            run = self.finish(self.start_mesh(file, **options))
            self.assertGreater(abs(run.last["corner.displacement_x"]), 1e-4)
            difference, column = largest_difference(run.rows, reference.rows)
            self.assertLess(difference, tolerance, column)

    def with_fields(self, name):
        """Gmsh's mesh as meshio reads it."""
        mesh = meshio.read(self.temp / name, "gmsh")
        x, y, _ = mesh.points.T
        half = [1.0 + (y[block.data].mean(axis=1) > 0.5) for block in mesh.cells]
        return meshio.Mesh(mesh.points, mesh.cells, {"ramp": 1 + x + 2 * y},
                           {"half": half, "gmsh:physical": mesh.cell_data["gmsh:physical"]})

    def read_with_vtk(self, name):
        reader = vtkIOXML.vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(self.temp / name))
        reader.Update()
        return reader.GetOutput()

    def write_with_vtk(self, writer, data, name, **settings):
        for setting, value in settings.items():
            getattr(writer, "Set" + setting)(value)
        writer.SetInputData(data)
        writer.SetFileName(str(self.temp / name))
        writer.Write()
        return name

    def write_exodus(self, mesh, name, form):
        """By the format's specification, with a side set, which VTK and meshio do not write."""
        faces, cells = mesh.cells
        sides = EXODUS_SIDES[cells.type[:5]]
        loaded = {frozenset(face[:len(sides[0])]) for face in faces.data}
        members = [(c + 1, s + 1) for c, cell in enumerate(cells.data)
                   for s, side in enumerate(sides) if frozenset(cell[list(side)]) in loaded]
        with netCDF4.Dataset(self.temp / name, "w", format=form) as file:
            def add(variable, values, kind, *dimensions):
                values = numpy.array(values, kind)
                for dimension, length in zip(dimensions, values.shape):
                    if dimension not in file.dimensions:
                        file.createDimension(dimension, length)
                file.createVariable(variable, kind, dimensions, zlib=True)[:] = values

            def letters(word):
                return [list(word.ljust(33, "\0"))]

            file.createDimension("time_step", None)
            add("coord", mesh.points.T, "f8", "num_dim", "num_nodes")
            add("eb_prop1", [7], "i4", "num_el_blk")
            add("connect1", cells.data + 1, "i4", "num_el_in_blk1", "num_nod_per_el1")
            file["connect1"].elem_type = cells.type[:3]
            add("ss_prop1", [7], "i4", "num_side_sets")
            add("ss_names", letters("load"), "S1", "num_side_sets", "len_name")
            for variable, values in zip(("elem_ss1", "side_ss1"), zip(*members)):
                add(variable, values, "i4", "num_side_ss1")
            add("name_nod_var", letters("ramp"), "S1", "num_nod_var", "len_name")
            add("name_elem_var", letters("half"), "S1", "num_elem_var", "len_name")
            ramp, half = mesh.point_data["ramp"], mesh.cell_data["half"][1]
            add("vals_nod_var1", [0 * ramp, ramp], "f8", "time_step", "num_nodes")
            add("vals_elem_var1eb1", [0 * half, half], "f8", "time_step", "num_el_in_blk1")
        return name

    def test_gmsh_saves_each_element_in_each_format(self):
        for solid, cubes, order in (0, 0, 2), (0, 1, 2), (1, 0, 2), (1, 1, 1), (1, 1, 2):
            kind = {"solid": solid, "cubes": cubes, "order": order}
            stem, dim = f"{solid}{cubes}{order}", 2 + solid
            reference = self.finish(self.start_mesh(self.gmsh(stem + ".msh", **kind), dim=dim))
            self.check(reference, self.gmsh(stem + ".vtk", *["-bin"] * cubes, **kind), dim=dim)
            self.check(reference, self.gmsh(stem + ".inp", **kind), dim=dim, load="load")
            if not (cubes and order == 2):  # Gmsh saves those as linear ones.
                self.check(reference, self.gmsh(stem + ".mesh", **kind), dim=dim)

    def test_vtk_and_meshio_save_fields_in_each_encoding(self):
        reference = self.finish(self.start_mesh(self.gmsh("a.msh", order=2)))
        mesh = self.with_fields("a.msh")
        mesh.write(self.temp / "meshio.vtu", compression="lzma")
        mesh.write(self.temp / "meshio.vtk")
        grid = self.read_with_vtk("meshio.vtu")
        xml, legacy = vtkIOXML.vtkXMLUnstructuredGridWriter, vtkIOLegacy.vtkUnstructuredGridWriter
        files = [
            "meshio.vtu", "meshio.vtk",
            self.write_with_vtk(xml(), grid, "ascii.vtu", DataMode=0),
            self.write_with_vtk(xml(), grid, "inline.vtu", DataMode=1, CompressorType=0),
            self.write_with_vtk(xml(), grid, "zlib.vtu", HeaderType=64, BlockSize=256),
            self.write_with_vtk(xml(), grid, "lz4.vtu", EncodeAppendedData=0, CompressorType=2),
            self.write_with_vtk(xml(), grid, "big.vtu", EncodeAppendedData=0, CompressorType=0,
                                ByteOrder=0, HeaderType=64),
            self.write_with_vtk(legacy(), grid, "old.vtk", FileVersion=42, FileType=2),
            self.write_with_vtk(legacy(), grid, "new.vtk"),
            self.write_exodus(mesh, "classic.e", "NETCDF3_64BIT_OFFSET"),
            self.write_exodus(mesh, "hdf5.EXO", "NETCDF4")]
        for i, file in enumerate(files):
            self.check(reference, file, has_fields=True, ranks=1 + i % 3 * (i < 3))

    def test_hexahedra_of_twenty_nodes_with_a_surface_in_its_own_file(self):
        # The block is an extrusion, so completing its cells moves only the plane faces' centres.
        reference = self.finish(self.start_mesh(self.gmsh("a.msh", cubes=1, order=2)))
        self.gmsh("b.msh", "-string", "Mesh.SecondOrderIncomplete = 1;", cubes=1,
                  order=2)
        mesh = self.with_fields("b.msh")
        self.assertEqual(mesh.cells[1].type, "hexahedron20")
        meshio.Mesh(mesh.points, [("quad", mesh.cells[0].data[:, :4])]).write(self.temp / "s.vtu")
        surface = vtkFiltersGeometry.vtkGeometryFilter()
        surface.SetInputData(self.read_with_vtk("s.vtu"))
        surface.Update()
        self.write_with_vtk(vtkIOXML.vtkXMLPolyDataWriter(), surface.GetOutput(), "s.vtp")
        self.write_with_vtk(vtkIOLegacy.vtkPolyDataWriter(), surface.GetOutput(), "s.vtk")

        body = meshio.Mesh(mesh.points, mesh.cells[1:], mesh.point_data,
                           {"half": mesh.cell_data["half"][1:]})
        for name in "b.vtu", "b.inp", "meshio.exo":
            body.write(self.temp / name)
        vtkObject.GlobalWarningDisplayOff()
        self.write_with_vtk(vtkIOExodus.vtkExodusIIWriter(), self.read_with_vtk("b.vtu"), "vtk.e",
                            StoreDoubles=1)
        for file, has_fields, faces in (("b.vtu", True, "s.vtp"), ("b.inp", False, "s.vtk"),
                                        ("meshio.exo", False, "s.vtu"), ("vtk.e", True, "s.vtp")):
            self.check(reference, file, has_fields=has_fields, load="bulge",
                       more=f"subsection Set bulge\nset File = {faces}\nend\n")

    def test_damage_is_refused(self):
        self.gmsh("a.msh", cubes=1)
        mesh = self.with_fields("a.msh")
        mesh.write(self.temp / "a.vtu")
        files = ["a.vtu", self.gmsh("a.vtk", "-bin"), self.gmsh("a.mesh"), self.gmsh("a.inp"),
                 self.write_exodus(mesh, "a.e", "NETCDF3_CLASSIC"),
                 self.write_exodus(mesh, "a.g", "NETCDF4")]
        for file in files:
            with self.subTest(file=file):
                whole = (self.temp / file).read_bytes()
                (self.temp / file).write_bytes(whole[:len(whole) * 3 // 5])
                run = self.finish(self.start_mesh(file, ranks=2 if file == "a.e" else 1), 2)
                self.assert_error(run, "Mesh/File", file, "save it again")

    def test_a_wrong_byte_in_netcdf_4_is_no_crash(self):
        self.gmsh("a.msh", cubes=1)
        path = self.temp / self.write_exodus(self.with_fields("a.msh"), "a.e", "NETCDF4")
        path.write_bytes(path.read_bytes().replace(b"connect1", b"connect\xff", 1))
        self.assert_error(self.finish(self.start_mesh("a.e"), 2), "a.e", "save it again")

    def test_a_rigid_body_reads_them_too(self):
        def run(file):
            case = fluid_box((-1, -1), (2, 2), (24, 24), 0.1, TWO_STEPS)
            return self.run_case(case, f"Rigid body b/Mesh/File={self.gmsh(file, solid=0)}",
                                 "Rigid body b/Velocity=1, 0")

        # The torque is nearly zero by symmetry, so it shows the rounding of the coordinates.
        self.assert_agree(run("a.inp").rows, run("a.msh").rows, 1e-5)

    def test_abaqus_parts_instances_and_surfaces(self):
        # Two cubes of the same part. The second is turned about z, so that its S3 faces +x.
        (self.temp / "nodes.inc").write_text("".join(
            f"{10 * n + 10}, {x}., {y}., {z}.\n" for n, (x, y, z) in enumerate(
                (x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1)))))
        (self.temp / "cubes.inp").write_text(CUBES)
        more = ("subsection Traction t\nset On = Second.lid\nset Value = 0, 0, 1\nend\n"
                "subsection Tether foot\nset On = feet\nset Stiffness = 9\nend\n")
        run = self.finish(self.start_mesh("cubes.inp", load="side", more=more, ranks=2))
        self.assertAlmostEqual(run.rows[0]["block.volume"], 2)
        same = more.replace("On = Second.lid", "Where = Z > 0.9 && X < 0")
        other = self.finish(self.start_mesh(
            "cubes.inp", load="skin\nset Where = abs(X + 0.25) < 0.01", more=same))
        self.assert_agree(run.rows, other.rows)

    def test_unknown_names_and_cell_types_are_explained(self):
        self.gmsh("a.msh")
        self.with_fields("a.msh").write(self.temp / "a.vtu")
        run = self.finish(self.start_mesh("a.vtu", more=FIELDS.replace("= half", "= halve")), 2)
        self.assert_error(run, "Field half/Array", "a.vtu has no array 'halve'", "ramp")
        run = self.finish(self.start_mesh(self.gmsh("a.inp"), load="lid"), 2)
        self.assert_error(run, "no set 'lid'", "element set load")
        wedge = meshio.Mesh([[x, y, z] for z in (0., 1) for x, y in ((0, 0), (1, 0), (0, 1))],
                            [("wedge", [range(6)])])
        for file, name in ("w.vtu", "wedge"), ("w.inp", "C3D6"), ("w.exo", "WEDGE"):
            wedge.write(self.temp / file)
            self.assert_error(self.finish(self.start_mesh(file), 2), file, name, "not supported")

    def test_mixed_cells_are_split_and_fields_survive_refinement(self):
        points = numpy.array([[x, y, 0.] for y in (0, 0.5, 1) for x in (0, 1)])
        for file, cells in (("mixed.vtu", [("quad", [[0, 1, 3, 2]])]),
                            ("plain.vtu", [("triangle", [[0, 1, 3], [0, 3, 2]])])):
            meshio.Mesh(points, cells + [("triangle", [[2, 3, 5], [2, 5, 4]]), ("line", [[1, 3]])],
                        {"ramp": 1 + points[:, 0] + 2 * points[:, 1]},
                        {"half": [[1.] * len(cells[0][1]), [2., 2.], [0.]],
                         "cell_tags": [[1] * len(cells[0][1]), [1, 1], [7]]}
                        ).write(self.temp / file)
        more = "subsection Mesh\nset Refinements = 2\nset Element = P2\nend\n"
        reference = self.finish(self.start_mesh("plain.vtu", dim=2, more=more))
        self.check(reference, "mixed.vtu", has_fields=True, dim=2, more=more, ranks=2)
