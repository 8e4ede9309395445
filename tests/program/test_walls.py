"""Surfaces of triangles as rigid walls and tracers, and a tissue that stiffens."""

import math
import struct

from harness import ProgramTest

BOX = """
set Dimension = 3
subsection Grid
  set Lower corner = -1, -1, -1
  set Upper corner = 1, 1, 1
  set Cells = 12, 12, 12
  set Periodic = x, y, z
end
subsection Time
  set End = 0.5
  set Step = 0.02
end
subsection Fluid
  set Density = 1
  set Viscosity = 0.1
end
subsection Structure can
  subsection Mesh
    set MFAC = 0.5
  end
end
"""
N_SIDES = 24
CAN_VOLUME = N_SIDES / 2 * 0.5**2 * math.sin(2 * math.pi / N_SIDES)
CAN_GEO = """SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, -0.5, 0, 0, 1, 0.5};
Delete {Volume{1};}
Physical Surface("can") = {1, 2, 3};
"""


def can():
    """A cylinder as CAD programs draw it, in long slivers. These face either way."""
    def rim(i, z):
        return (0.5 * math.cos(2 * math.pi * i / N_SIDES),
                0.5 * math.sin(2 * math.pi * i / N_SIDES), z)
    return {"side wall": [(rim(i, z), rim(i + 1, z), rim(i + (z < 0), -z))
                          for i in range(N_SIDES) for z in (-0.5, 0.5)],
            "lids": [(rim(0, z), rim(i, z), rim(i + 1, z))
                     for i in range(1, N_SIDES - 1) for z in (-0.5, 0.5)]}


def text_stl(solids):
    lines = []
    for name, facets in solids.items():
        lines.append(f"solid {name}")
        for facet in facets:
            lines += ["facet normal 0 0 0", "outer loop",
                      *(f"vertex {x:e} {y:e} {z:e}" for x, y, z in facet), "endloop", "endfacet"]
        lines.append(f"endsolid {name}")
    return "\r\n".join(lines).encode("utf-8-sig")


def binary_stl(solids):
    facets = sum(solids.values(), [])
    return struct.pack("<80sI", b"solid can", len(facets)) + b"".join(
        struct.pack("<12x9f2x", *a, *b, *c) for a, b, c in facets)


class Surfaces(ProgramTest):
    def run_file(self, name, content, *sets, **options):
        (self.temp / name).write_bytes(content)
        return self.run_case(BOX, f"Structure can/Mesh/File={name}", *sets, **options)

    def test_tracers_keep_their_volume_in_a_swirl(self):
        for name, content, element, exact, tolerance, ranks in (
                ("can.STL", binary_stl(can()), "P2", CAN_VOLUME, 1e-6, 2),
                ("can.geo", CAN_GEO.encode(), "P1", math.pi / 4, 3e-3, 1)):
            run = self.run_file(name, content, f"Structure can/Mesh/Element={element}",
                                "Fluid/Initial velocity=sin(pi*y), sin(pi*z), sin(pi*x)",
                                "Structure can/Probe p/Point=0.5, 0, 0", ranks=ranks)
            self.assertAlmostEqual(run.rows[0]["can.volume"], exact, delta=tolerance)
            self.assertGreater(run.last["p.displacement_z"], 0.3)
            self.assertLess(abs(run.last["can.volume_error"]), 2e-3)

    def test_rigid_walls_hold_the_fluid_back(self):
        for name, content, sets in (("can.stl", text_stl(can()), "side wall, lids"),
                                    ("can.geo", CAN_GEO.encode(), "can")):
            last = self.run_file(name, content, f"Structure can/Tether hold/On={sets}",
                                 "Fluid/Body force=t, 0, 0", "Fluid/Probe out/Point=0, 1, 1",
                                 "Fluid/Meter in/Center=0, 0, 0", "Fluid/Meter in/Normal=1, 0, 0",
                                 "Fluid/Meter in/Size=1, 1").last
            self.assertLess(abs(last["in.flow_rate"]), 0.05 * last["out.velocity_x"])
            self.assertLess(abs(last["can.volume_error"]), 1e-5)

    def test_a_named_solid_is_a_set(self):
        last = self.run_file("can.stl", text_stl(can()), "Time/Maximum steps=0",
                             "Structure can/Traction push/On=lids",
                             "Structure can/Traction push/Value=1, 0, 0").last
        self.assertAlmostEqual(last["can.force_x"], -2 * CAN_VOLUME, 5)

    def test_a_damaged_file_is_refused(self):
        for content, phrase, ranks in ((binary_stl(can())[:-7], "can.stl: byte", 2),
                                       (text_stl(can()).replace(b"outer", b"", 1), "can.stl:3:", 1),
                                       (b"solid a\nendsolid a\n", "no facet", 1)):
            self.assert_error(self.run_file("can.stl", content, status=2, ranks=ranks), phrase)


class Pipe(ProgramTest):
    def test_converges_to_poiseuille_flow(self):
        coarse, fine = (self.run_case("tethered/pipe-3d", f"Constants/N={n}").last
                        for n in (12, 24))
        for column, exact in (("velocity_error", 0), ("bore.flow_rate", 1)):
            self.assertGreater(math.log2((coarse[column] - exact) / (fine[column] - exact)), 0.8)
        # The kernel narrows the pipe at first order. What is left after that is of second order.
        self.assertAlmostEqual(2 * fine["bore.flow_rate"] - coarse["bore.flow_rate"], 1, delta=0.03)


STRIP = """
set Dimension = 2
subsection Grid
  set Lower corner = 0, -1
  set Upper corner = 4, 1
  set Cells = 32, 16
end
subsection Time
  set End = 4
end
subsection Fluid
  set Density = 1
  set Viscosity = 0.05
end
subsection Structure strip
  set Damping = 20
  subsection Mesh
    set Shape = box
    set Map = 1 + 2*s1, s2 - 0.5
    set MFAC = 1
  end
  subsection Material
    set Model = Holzapfel-Gasser-Ogden
    set C10 = 50
    set C01 = 1
    set K1 = 10
    set K2 = 30
    set Fibre direction = 1, 0
  end
  subsection Probe end
    set Point = 3, 0
  end
end
subsection Output
  set Statistics interval = 0
end
"""


def pull(load):
    return [f"Structure strip/Traction {side}/{entry}" for side, sign in (("xmin", -1), ("xmax", 1))
            for entry in (f"On={side}", f"Value={sign * load}*min(t/2, 1), 0")]


class Tissue(ProgramTest):
    def test_the_automatic_step_follows_its_stiffening(self):
        stretch = 1.15
        strain = stretch**2 - 1
        load = (100 * math.exp(stretch**2 + stretch**-2 - 2) * (stretch - stretch**-3)
                + 20 * stretch * strain * math.exp(30 * strain**2))
        run = self.run_case(STRIP, *pull(load), "Grid/Cells=48, 24")
        self.assertAlmostEqual(run.last["end.displacement_x"], stretch - 1, delta=0.005)
        self.assertLess(run.rows[-2]["dt"], 0.6 * max(run.column("dt")))

    def test_an_overflow_names_the_structure_and_the_place(self):
        # The stress is about 1e100, which is finite but would fit in no file of fields.
        run = self.run_case(STRIP, "Structure strip/Initial position=2 + 1.95*(X - 2), Y/1.95",
                            status=3)
        self.assert_error(run, "'strip'", "reference point", "overflows")
        # These fibres start slack, and overflow as soon as they are taut.
        for step in ("0.005", "auto"):
            run = self.run_case(STRIP, *pull(100), "Structure strip/Material/K2=1e30",
                                "Structure strip/Initial position=2 + 0.9*(X - 2), Y/0.9",
                                f"Time/Step={step}", status=3)
            self.assert_error(run, "'strip'", "reference point", "overflows")
            self.assertEqual("Rolling back" in run.stdout, step == "auto")
