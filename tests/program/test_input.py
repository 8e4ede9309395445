"""The command line, the shipped cases, and what the program says to bad input."""

import json
import re

from harness import CASES, SOURCE, ProgramTest, contents, small_case

CASE = """set Dimension = 2
subsection Constants
  set G = 10
  set W = 0.4
end
subsection Grid
  set Lower corner = 0, 0
  set Upper corner = 1, 1
  set Cells = 16, 16
  # grid
end
subsection Time
  set End = 0.02
  set Step = 0.002
end
subsection Fluid
  set Density = 1
  set Viscosity = 0.1
  set Convection = centered
  subsection Probe gauge
    set Point = 0.9, 0.9
  end
  # fluid
end
subsection Structure block
  subsection Mesh
    set Shape = box
    set Cells = 8, 8
    set Map = 0.3 + W*s1, 0.3 + W*s2
  end
  subsection Material
    set Model = neo-Hookean
    set Shear modulus = G
  end
  subsection Traction load
    set On = xmax
    set Value = 0, 1
  end
  subsection Probe corner
    set Point = 0.7, 0.7
  end
end
# more
"""
MAPPED_MESH = CASE[CASE.index("set Shape"):CASE.index("\n  end\n  subsection Material")]
LEAFLET = small_case("open-gmsh").with_name("leaflet.msh").read_text()


def boundary(name, side, kind, *entries):
    settings = "".join(f"set {entry}\n" for entry in (f"Side = {side}", f"Type = {kind}", *entries))
    return f"subsection Boundary {name}\n{settings}end\n"


class CommandLine(ProgramTest):
    def test_help_names_every_option(self):
        text = self.finish(self.start("--help")).stdout
        for option in ("--set", "--output", "--resume", "--check", "--wall-time", "--parameters"):
            self.assertIn(option, text)

    def test_version_is_printed_once(self):
        self.assertRegex(self.finish(self.start("--version", ranks=2)).stdout,
                         r"\Aisochor \d+\.\d+\.\d+\n\Z")

    def test_parameter_reference_in_each_form(self):
        self.assertIn("set Kernel = CBS32", self.finish(self.start("--parameters")).stdout)
        self.assertRegex(self.finish(self.start("--parameters", "markdown")).stdout,
                         r"\| .*Viscosity.* \|")
        self.assertIn("Viscosity",
                      str(json.loads(self.finish(self.start("--parameters", "json")).stdout)))

    def test_misuse(self):
        (self.temp / "case.prm").write_text(CASE)
        for arguments, phrase in (((), "--help"), (("case.prm", "--reusme"), "--reusme"),
                                  (("absent.prm",), "absent.prm"),
                                  (("case.prm", "--wall-time", "soon"), "--wall-time"),
                                  (("case.prm", "--set", "Time/End"), "=")):
            with self.subTest(arguments):
                self.assert_error(self.finish(self.start(*arguments), 2), phrase)
        self.assertEqual(list(contents(self.temp)), ["case.prm"])

    def test_check_prints_the_set_up_and_writes_nothing(self):
        run = self.run_case(CASE, flags=["--check"])
        for phrase in ("256 cells", "81 nodes", "mesh factor 0.8", "Stable step", "Memory"):
            self.assertIn(phrase, run.stdout)
        self.assertNotIn("Warning", run.stdout)
        self.assertFalse(run.directory.exists())

    def test_default_directory_and_the_run_before(self):
        (self.temp / "my case.prm").write_text(CASE)
        directory = self.temp / "output" / "my case"
        run = self.finish(self.start("my case.prm", directory=directory))
        self.assertEqual((directory / "log.txt").read_text(), run.stdout)
        self.assertEqual([run.summary[key] for key in ("status", "steps", "cells", "nodes")],
                         ["finished", 10, 256, 81])
        first = contents(directory)
        self.assertLessEqual({"parameters.prm", "fluid.pvd", "block.pvd"}, set(first))
        self.assertEqual(len(contents(directory / "checkpoints")), 2)

        (directory / "notes.txt").write_text("mine")
        run = self.finish(self.start("my case.prm", "--set", "Time/Maximum steps=2",
                                     directory=directory))
        self.assertEqual(run.column("step"), [0, 1, 2])
        self.assertEqual((directory / "notes.txt").read_text(), "mine")
        self.assertTrue(contents(directory / "previous").items() >= {
            name: data for name, data in first.items() if name != "isochor.manifest"}.items())

    def test_saved_parameters_repeat_the_run(self):
        for name in ("solid-2d", "open-gmsh", "refined"):
            with self.subTest(name):
                first = self.run_case(small_case(name), "Fluid/Density=1.5",
                                      "Time/Maximum steps=40")
                second = self.run_case(first.directory / "parameters.prm")
                self.assertEqual(second.rows, first.rows)

    def test_every_shipped_case_passes_its_check(self):
        cases = sorted([*SOURCE.glob("prm/*.prm"), *SOURCE.glob("prm/tethered/*.prm")])
        self.assertGreater(len(cases), 10)
        for case in cases:
            with self.subTest(case.name):
                coarser = ["Constants/N=12"] if case.stem == "valve" else []  # It needs gigabytes.
                run = self.run_case(case, *coarser, flags=["--check"])
                # With the paper's kernel the filled leaflets lock on coarse cells.
                locks = case.match("tethered/valve*")
                self.assertEqual(run.stdout.count("Warning"), locks, run.stdout)
                self.assertEqual("Warning: Structure 'leaflets' is only" in run.stdout, locks)

    def test_file_as_a_word_processor_saves_it(self):
        clean = self.run_case(CASE, "Constants/G=20")
        text = CASE.replace("set Step = 0.002", "SET\tstep\u00a0= 2d\u22123").replace("\n", "\r\n")
        (self.temp / "saved.prm").write_bytes(text.encode("utf-16"))
        self.assertEqual(self.run_case(self.temp / "saved.prm", "Constants/G=20").rows, clean.rows)

    def test_names_stay_text_and_inside_the_directory(self):
        run = self.run_case(CASE.replace("Structure block", 'Structure ../=a,"<b>"&'),
                            "Output/Field interval=1", output="deep/run")
        self.assertAlmostEqual(run.rows[0]['../=a,"<b>"&.volume'], 0.16)
        self.assertEqual([name for name in contents(self.temp) if not name.startswith("deep/run/")],
                         ["case.prm"])
        self.assertEqual(len(list(run.directory.glob("*.pvd"))), 2)

    def test_formula_that_is_finite_as_written(self):
        for ranks in (1, 3):
            run = self.run_case(CASES / "square-root.prm", "Time/Maximum steps=1", ranks=ranks)
            self.assertAlmostEqual(run.last["plate.volume"], 3)

    def test_benchmark_with_more_levels_than_a_uniform_grid_could_hold(self):
        for ranks in (1, 3):
            run = self.run_case(CASES / "box.prm", "Time/Maximum steps=1",
                                "Grid/Refinement/Levels=9", "Grid/Refinement/Where=x + y < 0.3",
                                flags=["--benchmark"], ranks=ranks)
            # No core transforms 8192 x 8192 cells to and fro in less.
            self.assertGreater(run.summary["fft_pair_seconds"], 0.02)


class BadInput(ProgramTest):
    def refused(self, old, new, *phrases, at=None, ranks=1, sets=()):
        """CASE with one replacement is refused, naming a line of `new`, or the one with `at`."""
        self.assertEqual(CASE.count(old), 1)
        text = CASE.replace(old, new)
        with self.subTest(new, ranks=ranks):
            run = self.run_case(text, *sets, ranks=ranks, status=2, timeout=60)
            message = self.assert_error(run, *phrases)
            self.assertFalse(run.directory.exists())
            first = 1 + text.count("\n", 0, text.index(at) if at else CASE.index(old))
            lines = range(first, first + 1 + (0 if at else new.count("\n")))
            self.assertTrue(set(map(int, re.findall(r"case\.prm:(\d+)", message))) & set(lines),
                            f"{message}\nnames none of the lines {list(lines)}")

    def test_unknown_names(self):
        self.refused("subsection Fluid", "subsection Fliud", "'Fliud'", "'Fluid'")
        self.refused("set Viscosity", "set Viscosty", "'Viscosty'", "'Viscosity'", ranks=3)
        self.refused("centered", "centred", "'centred'", "'centered'")

    def test_syntax(self):
        self.refused("# fluid", "set Density = 2", "Density", "17")
        self.refused("= 0.1\n", "= 0,1\n", "decimal comma", "point")
        self.refused("end\n# more", "", "'end'", "Structure block", at="subsection Structure")
        self.refused("# more", "include case.prm", "include")
        self.refused("G = 10\n  set W = 0.4", "G = W\n  set W = G", "G", "W", "circle")

    def test_expressions(self):
        self.refused("Value = 0, 1", "Value = 0, sin(t", "Value")
        self.refused("modulus = G", "modulus = G/0", "Shear modulus", "finite")
        self.refused("Value = 0, 1", "Value = 0, 1, 0", "Value", "2")

    def test_value_that_is_not_finite_on_one_rank_only(self):
        self.refused("# fluid", "set Initial velocity = sqrt(1.8 - x - y), 0", "finite", ranks=3,
                     sets=["Grid/Patch size=8"])
        self.refused("Value = 0, 1", "Value = 0, sqrt(0.68 - Y)", "finite", ranks=2)

    def test_value_that_stops_being_finite_during_the_run(self):
        for ranks in (1, 3):
            run = self.run_case(CASE.replace("= 0, 1", "= 0, sqrt(0.71 - Y - t)"), ranks=ranks,
                                status=2, timeout=60)
            self.assert_error(run, "case.prm:37", "finite", "t = 0.01")
            self.assertEqual(run.summary["status"], "failed")
            self.assertGreaterEqual(run.last["step"], 4)

    def test_ranges(self):
        self.refused("Cells = 16, 16", "Cells = 16, 20", "square")
        self.refused("Density = 1", "Density = 0", "Density", "positive")
        self.refused("Step = 0.002", "Step = -0.002", "Step", "positive")
        self.refused("Viscosity = 0.1", "Viscosity = -0.1", "Viscosity", "zero or positive")
        self.refused("Dimension = 2", "Dimension = 4", "2 or 3")

    def test_selection_of_nothing(self):
        self.refused("On = xmax", "On = right", "'right'", "xmin", "ymax")
        self.refused("On = xmax", "Where = X > 2", "Where", ranks=2)

    def test_geometry(self):
        self.refused("0.3 + W*s1,", "0.3 + W*sin(2.5*s1),", "Map")
        self.refused("0.3 + W*s1,", "0.8 + W*s1,", "outside", at="subsection Mesh", ranks=2)
        self.refused("Point = 0.9, 0.9", "Point = 0.9, 1.1", "outside")
        self.refused("Point = 0.7, 0.7", "Point = 0.8, 0.7", "Point", ranks=2)

    def test_boundaries(self):
        inlet = boundary("inlet", "xmin", "velocity", "Velocity = 1, 0")
        self.refused("# fluid", inlet, "inlet", "pressure")
        self.refused("# fluid", inlet, "periodic", sets=["Grid/Periodic=x"])
        self.refused("# fluid", inlet + boundary("second", "xmin", "slip"), "inlet", "second")

    def test_inflow_that_stops_balancing_during_the_run(self):
        inlet = boundary("inlet", "xmin", "velocity", "Velocity = max(t - 0.01, 0), 0")
        run = self.run_case(CASE.replace("# fluid", inlet), ranks=2, status=2, timeout=60)
        self.assert_error(run, "case.prm:", "t = 0.012")

    def test_openings(self):
        self.refused("# fluid", boundary("low", "xmin", "pressure", "Where = y < 0.6")
                     + boundary("high", "xmin", "pressure", "Where = y > 0.4"), "low", "high",
                     ranks=2)
        self.refused("# fluid", boundary("slit", "xmin", "pressure", "Where = y > 2"), "Where")

    def test_mesh_files(self):
        for name, text, phrases in (
                ("whole.msh", LEAFLET, ["'xmax'", "root", "leaflet"]),
                ("cut.msh", LEAFLET[:-40], ["truncated"]),
                ("mixed.msh", LEAFLET.replace("5 2 2 2 1 3 6 5", "5 9 2 3 2 3 6 5 1 2 4"),
                 ["mixes", "P1 triangles", "P2 triangles"]),
                ("solid.msh", LEAFLET.replace("5 2 2 2 1 3 6 5", "5 4 2 2 1 1 2 3 6")
                 .replace("0.68 0.62 0", "0.68 0.62 1"), ["dimension 3", "Dimension = 3"]),
                ("part.obj", "o part\n", ["meshio convert", "mesh.msh"])):
            (self.temp / name).write_text(text)
            self.refused(MAPPED_MESH, f"set File = {name}", *phrases,
                         at="set On" if text == LEAFLET else None, ranks=1 + (name == "cut.msh"))

    def test_count_that_a_generator_only_asserts_on(self):
        for ranks in (1, 3):
            self.assert_error(self.run_case(CASES / "generator.prm", ranks=ranks, status=2),
                              "Mesh/Arguments", "n_cells", "6, 12, 24")

    def test_mesh_in_other_units(self):
        (self.temp / "mm.msh").write_text(re.sub(r" 0\.(\d\d)", r" \g<1>0", LEAFLET))
        self.refused(MAPPED_MESH, "set File = mm.msh\nset MFAC = 0.5", "units", "Scale = 0.001",
                     at="subsection Mesh")

    def test_table_whose_times_do_not_increase(self):
        (self.temp / "wave.csv").write_text("t,p\n0,0\n2,1\n1,0\n")
        run = self.run_case(CASE, "Table wave/File=wave.csv", status=2)
        self.assert_error(run, "wave.csv:4", "increase")

    def test_grid_beyond_any_memory(self):
        self.refused("Cells = 16, 16", "Cells = 1e6, 1e6", "memory", "GB", ranks=2)
        self.refused("# grid", "subsection Refinement\nset Levels = 16\nset Where = x < 0.5\nend",
                     "memory", "GB")

    def test_entry_without_effect(self):
        self.refused("modulus = G", "modulus = G\nset C1 = 1", "C1")
        self.refused("# grid", "subsection Refinement\nset Where = x < 0.5\nend", "Levels")

    def test_earlier_run_survives_bad_input(self):
        before = contents(self.run_case(CASE, output="run").directory)
        run = self.run_case(CASE, "Structure block/Traction load/On=top", output="run", status=2)
        self.assert_error(run, "--set 'Structure block/Traction load/On=top'")
        self.assertEqual(contents(run.directory), before)

    def test_foreign_file_in_the_way(self):
        for name in ("statistics.csv", "block.pvd"):
            with self.subTest(name):
                directory = self.temp / name.replace(".", "-")
                directory.mkdir()
                (directory / name).write_text("step\n")
                run = self.run_case(CASE, "Output/Field interval=1", output=directory, status=2)
                self.assert_error(run, name, "--output")
                self.assertEqual((directory / name).read_text(), "step\n")
