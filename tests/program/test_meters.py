"""Meters on flows and shapes that are known exactly."""

import math
import sys

import numpy as np

from case_text import fluid_box
from harness import ProgramTest


def box(dim, n=16):
    """The box from -1 to 1, before its first step."""
    return fluid_box([-1] * dim, [1] * dim, [n] * dim, 0,
                     {"End": 1, "Step": 1e-3, "Maximum steps": 0})


def section(title, entries):
    return [f"{title}/{entry}" for entry in entries.split("|")]


def meter(name, entries):
    return section(f"Fluid/Meter {name}", entries)


def bessel(order, x):
    angles = (np.arange(64) + 0.5) * math.pi / 64
    return np.mean(np.cos(order * angles - x * np.sin(angles)))


class Flow(ProgramTest):
    def test_converges_on_slanted_discs_rectangles_and_segments(self):
        # A plane wave of phase pi (x + y) in the velocity, and another in the pressure.
        phase = "pi*(x + y)"
        center, wave = np.array([0.11, 0.07, -0.05]), math.pi * np.array([1, 1, 0])

        def errors(dim, n):
            def cut(*values):
                return ", ".join(map(str, values[:dim]))
            normal = np.array([2, -1, 2]) / 3 if dim == 3 else np.array([0.8, -0.6, 0])
            first = np.array([1, 2, 0]) / math.sqrt(5) if dim == 3 else np.array([0.6, 0.8, 0])
            k1, k2 = wave @ first, wave @ np.cross(normal, first)
            place = f"Center={cut(*center)}|Normal={cut(*(5 * normal))}|"
            force = f"pi*cos({phase})"
            last = self.run_case(
                box(dim, n), "Grid/Periodic=" + cut(*"xyz"), "Fluid/Convection=none",
                "Fluid/Initial velocity=" + cut(f"cos({phase})", f"-cos({phase})", 0),
                "Fluid/Body force=" + cut(force, force, 0), *meter("a", place + "Radius=0.5"),
                *meter("b", place + ("Size=0.9, 0.6|Tangent=3, 1, 2" if dim == 3 else "Size=0.9")),
                ranks=2 if n == 32 else 1).last
            k = math.hypot(k1, k2) * 0.5
            shapes = {"a": (math.pi / 4, 2 * bessel(1, k) / k) if dim == 3 else (1, np.sin(k) / k),
                      "b": (0.54 if dim == 3 else 0.9,
                            np.sinc(0.45 * k1 / math.pi) * np.sinc(0.3 * k2 / math.pi))}
            return np.abs([
                [last[name + ".flow_rate"] / (area * (normal[0] - normal[1]))
                 - mean * math.cos(wave @ center),
                 last[name + ".pressure"] - mean * math.sin(wave @ center)]
                for name, (area, mean) in shapes.items()]).max(axis=0)

        for dim in (2, 3):
            coarse, fine = errors(dim, 16), errors(dim, 32)
            print(coarse, fine, end=" ", file=sys.stderr)
            self.assertLess(max(fine), 3e-3)
            self.assertGreater(math.log2(coarse[0] / fine[0]), 1.7)

    def test_every_section_of_a_channel_carries_its_flow(self):
        sections = {"start": "Center=-1, 0|Normal=1, 0|Size=2",
                    "end": "Center=1, 0|Normal=1, 0|Radius=1",
                    "faces": "Center=0, 0|Normal=1, cos(pi/2)|Size=2",
                    "slant": "Center=-0.13, 0|Normal=4, -3|Size=2.5"}
        sets = [entry for name, entries in sections.items() for entry in meter(name, entries)]
        last = self.run_case(
            box(2, 32), "Grid/Refinement/Levels=2", "Grid/Refinement/Where=x > 0.5 && y < -0.5",
            "Time/Maximum steps=3", "Fluid/Viscosity=1", *sets,
            *section("Fluid/Boundary in", "Side=xmin|Type=velocity|Velocity=exp(y), 0"),
            *section("Fluid/Boundary out", "Side=xmax|Type=pressure|Pressure=3"), ranks=3).last
        for name in sections:
            self.assertAlmostEqual(last[name + ".flow_rate"], last["out.flow_rate"], 8, name)
        self.assertAlmostEqual(last["start.pressure"], last["in.pressure"], 9)
        self.assertAlmostEqual(last["end.pressure"], 3, delta=1e-3)


class OpenArea(ProgramTest):
    def check(self, dim, structures, meters, *sets):
        """Each meter comes with its exact area and a relative tolerance."""
        for name, entries in structures.items():
            sets += (*section(f"Structure {name}/Mesh", entries),)
        for number, (entries, _, _) in enumerate(meters):
            sets += (*meter(f"m{number}", entries),)
        run = self.run_case(box(dim, 8), *sets)
        for number, (entries, exact, tolerance) in enumerate(meters):
            print(f"{run.last[f'm{number}.open_area'] - exact:.1e}", end=" ", file=sys.stderr)
            self.assertAlmostEqual(run.last[f"m{number}.open_area"], exact,
                                   delta=tolerance * exact, msg=entries)
        self.assert_agree(self.run_case(box(dim, 8), *sets, ranks=3).rows, run.rows)

    def test_in_3d(self):
        structures, meters = {}, []
        along_z = "Center=0, 0, -0.5|Normal=0, 0, 1|"
        for element in ("P1", "P2", "Q1", "Q2"):
            n = 64 if element[1] == "1" else 16
            for shape, cells, height in (("box", "1, 2", "s3/3 + s2/5"), ("surface", 2, "s2/2")):
                name = shape + element
                structures[name] = (f"Shape={shape}|Closed=true|Element={element}|"
                                    f"Cells={n}, {cells}|Map=(0.3 + s2/2)*cos(2*pi*s1), "
                                    f"(0.3 + s2/2)*sin(2*pi*s1), {height}")
                meters.append((f"{along_z}Radius=0.7|Open area of={name}", math.pi * 0.09, 2e-3))
        structures |= {
            "ball": "Shape=hyper_ball|Arguments=0,0,0 : 0.4 : false|Element=Q2|Refinements=2",
            "left": "Shape=box|Cells=1, 1, 1|Map=-s1, 2*s2 - 1, s3",
            "right": "Shape=surface|Cells=1, 1|Map=0.001 + s1/2, 2*s2 - 1, 0"}
        meters += [
            ("Center=0, 0, 0|Normal=1, 2, 3|Size=1, 1.1|Open area of=ball",
             1.1 - math.pi * 0.16, 3e-3),
            (along_z + "Size=1, 2|Open area of=left, right", 0.002, 2e-3),
            (along_z + "Radius=0.7|Open area of=left, boxQ2", math.pi * 0.045, 2e-3),
            (along_z + "Radius=0.3|Open area of=ball", 0, 0)]
        self.check(3, structures, meters)

    def test_in_2d_and_across_a_periodic_side(self):
        structures = {"disc": "Shape=hyper_ball|Arguments=0, 0 : 0.4 : false|Element=P2|MFAC=0.25",
                      "arc": "Shape=curve|Cells=9|Map=0.7 + 0.5*s1, s1^2 - 0.5",
                      "loop": "Shape=curve|Closed=true|Element=P2|Cells=15|"
                              "Map=0.3 + 0.2*cos(2*pi*s1), 0.2*sin(2*pi*s1)"}
        whole = "Center=0, 0.9|Normal=0, 1|Size=2|Open area of="
        self.check(2, structures, [("Center=0, 0|Normal=1, 2|Size=1|Open area of=disc", 0.2, 2e-3),
                                   (whole + "arc", 1.5, 1e-12),
                                   (whole + "disc, loop, arc", 0.6, 1e-3)], "Grid/Periodic=x")


class ManyProbes(ProgramTest):
    def test_each_reports_its_own_point(self):
        places = [(math.cos(k) * k / 2500, math.sin(k) * k / 2500) for k in range(2000)]

        def probes(prefix, points):
            return "".join(f"subsection Probe {prefix}{k}\nset Point = {x!r}, {y!r}\nend\n"
                           for k, (x, y) in enumerate(points))

        case = (f"{box(2)}subsection Fluid\n{probes('p', places)}end\n"
                f"subsection Structure s\n{probes('s', places[:900])}end\n")
        sets = [*section("Structure s", "Mesh/Shape=box|Mesh/Cells=12, 12|"
                                        "Mesh/Map=s1 - 0.5, s2 - 0.5|Initial position=1.5*X, Y"),
                "Fluid/Initial velocity=x, -y"]
        for side in ("xmin", "xmax", "ymin", "ymax"):
            sets += section(f"Fluid/Boundary {side}", f"Side={side}|Type=velocity|Velocity=x, -y")
        for ranks in (1, 3):
            row = self.run_case(case, *sets, ranks=ranks).last
            np.testing.assert_allclose(
                [(row[f"p{k}.velocity_x"], -row[f"p{k}.velocity_y"]) for k in range(2000)], places,
                atol=1e-12)
            np.testing.assert_allclose([2 * row[f"s{k}.displacement_x"] for k in range(900)],
                                       [x for x, _ in places[:900]], atol=1e-12)


class BadInput(ProgramTest):
    def test_is_refused(self):
        wire = section("Structure wire/Mesh", "Shape=curve|Cells=2|Map=s1, 0, 0")
        for entries, phrase in (("Center=0, 0, 1.1|Radius=0.1", "outside the domain"),
                                ("Center=0, 0.5, 0|Size=1, 1.1", "outside the domain"),
                                ("Center=0, 0, 0|Size=1, 1|Tangent=0, 0, 2", "parallel"),
                                ("Center=0, 0, 0|Size=1, 1|Radius=1", "either"),
                                ("Center=0, 0, 0|Radius=1|Open area of=wire", "curve")):
            run = self.run_case(box(3, 4), *wire, *meter("m", "Normal=0, 0, 1|" + entries),
                                status=2)
            self.assert_error(run, "Meter m", phrase)
