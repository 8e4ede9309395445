"""Installs the build, then uses and extends the installation from outside the checkout."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from unittest import mock

from harness import (ENVIRONMENT, MPIEXEC, PROGRAM, SOURCE, TIMEOUT, ProgramTest, Run, read_rows,
                     small_case)

CMAKE = os.environ.get("CMAKE", "cmake")


def call(*command, **options):
    result = subprocess.run(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                            timeout=TIMEOUT, env=ENVIRONMENT, **options)
    if result.returncode != 0:
        raise AssertionError(f"{command}\n{result.stdout}")


class Installed(ProgramTest):
    @classmethod
    def setUpClass(cls):
        directory = tempfile.TemporaryDirectory(prefix="isochor install ")
        cls.addClassCleanup(directory.cleanup)
        root = Path(directory.name)
        cls.prefix, cls.build = root / "moved", root / "build"
        cls.example = cls.prefix / "share" / "isochor" / "examples" / "active-fibre"
        call(CMAKE, "--install", Path(PROGRAM).parent, "--prefix", root / "first")
        (root / "first").rename(cls.prefix)
        # GNU ld takes half a minute over deal.II's libraries.
        linker = ["-DCMAKE_EXE_LINKER_FLAGS=-fuse-ld=gold"] if shutil.which("ld.gold") else []
        # Without -march, so that its vectors are narrower than those of a native library.
        call(CMAKE, "-S", SOURCE / "tests" / "program" / "extension", "-B", cls.build,
             f"-DCMAKE_PREFIX_PATH={cls.prefix}", f"-DEXAMPLE={cls.example}",
             "-DCMAKE_BUILD_TYPE=Release", *linker)
        call(CMAKE, "--build", cls.build)

    def run_with(self, program, case, *sets, ranks=1, status=0):
        launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
        overrides = [word for entry in sets for word in ("--set", entry)]
        command = [*launcher, self.build / program, case, "--output", "extended", *overrides]
        return self.finish(Run(command, self.temp, self.temp / "extended"), status)

    def test_installed_command_sweeps_an_installed_gmsh_case(self):
        call(self.prefix / "bin" / "isochor-post", "sweep",
             self.prefix / "share" / "isochor" / "prm" / "cook-p2.prm",
             "--vary", "Structure plate/Mesh/Element", "P1", "-o", "out", cwd=self.temp)
        last = read_rows(self.temp / "out" / "Element=P1" / "statistics.csv")[-1]
        self.assertAlmostEqual(last["tip.displacement_y"], 0.671, delta=0.01)
        self.assertEqual([path.name for path in (self.prefix / "include").rglob("*.h")],
                         ["extension.h"])

    def test_no_library_is_sought_in_the_working_directory(self):
        for program in (PROGRAM, self.prefix / "bin" / "isochor"):
            entries = subprocess.check_output(["readelf", "--dynamic", program], text=True)
            self.assertIn("libgmsh", entries)
            for path in re.findall(r"\((?:RUN|R)PATH\).*\[(.*)\]", entries):
                self.assertTrue(all(item.startswith("/") for item in path.split(":")), path)
        self.assertTrue((self.prefix / "share" / "doc" / "isochor" / "copyright").is_file())

    def test_active_fibres_shorten_a_strip_as_the_closed_form_says(self):
        self.assertLess(len((self.example / "active_fibre.cc").read_bytes().splitlines()), 60)
        run = self.run_with("example/active-fibre", self.example / "strip.prm")
        self.assertAlmostEqual(run.last["end.displacement_x"] / ((100 / 150)**0.25 - 1), 1,
                               delta=0.02)

    def test_added_laws_agree_with_the_built_in_ones(self):
        # The factors A, B_y and E_x multiply to 1. Between them they vary in every possible way.
        self.compare("solid-2d", "plate", 1, "Time/Step=0.02", "X > 5", "0.1*t*Y, 0.01*X", 80,
                     "A=(1 + X*t)*sqrt(1 + Y^2)", "B=7, 1/(1 + X*t)", "E=2, 2*Y")
        self.compare("solid-3d", "bar", 2, "Time/Step=0.005", "X > 0.6", "t, 0.5, 2*t", 6,
                     "A=1 + t", "B=X, 1.25/(1 + t), Z", "E=4, 0, 3")
        self.compare("solid-3d", "bar", 1, "Time/Step=0.005", "X > 0.6", "Z, X, Y", 6,
                     "A=1 + Z", "B=X, 1/(1 + Z), Y", "E=4, 0, 0")

    def compare(self, case, name, ranks, step, where, force, modulus, *factors):
        def sets(*entries):
            material = ("Invariants=", "C1=", "C2=", "Numerical Poisson ratio=0.3",
                        f"Shear modulus={modulus}")
            return [step, "Time/Maximum steps=40", *(f"Structure {name}/{entry}" for entry in (
                *(f"Material/{entry}" for entry in material), *entries,
                # These two treat the nodes of a tether apart, and cannot know a user's spring.
                "Drift correction=false", "Contact=false"))]
        built_in = self.run_case(small_case(case), *sets(
            "Material/Model=neo-Hookean", "Material/Stress-free reference=false",
            f"Body force f/Value={force}", f"Body force f/Where={where}",
            "Tether k/Stiffness=X", "Tether k/Damping=3"))
        added = self.run_with("copies", small_case(case), *sets(
            "Material/Model=scaled", *(f"Material/{entry}" for entry in factors),
            f"Push f/Value={force}", f"Push f/Where={where}", "Spring k/Stiffness=X"), ranks=ranks)
        for column in ("kinetic_energy", "tip.displacement_x", "tip.displacement_y"):
            self.assertAlmostEqual(added.last[column] / built_in.last[column], 1, 8, column)

    def test_bad_entries_are_named(self):
        for entry, phrase in (("Shear modulus=-1", "Shear modulus"), ("Active tension=", "tension"),
                              ("Fibre direction=X > 0.9 ? 0 : 1, 0", "zero length")):
            run = self.run_with("example/active-fibre", self.example / "strip.prm",
                                f"Structure strip/Material/{entry}", ranks=1 + ("?" in entry),
                                status=2)
            self.assert_error(run, phrase)
        run = self.run_with("copies", small_case("solid-2d"), *(
            f"Structure plate/Material/{entry}" for entry in
            ("Model=plain", "Invariants=", "Shear modulus=", "Numerical Poisson ratio=0.4")),
            status=2)
        self.assert_error(run, "Numerical Poisson ratio", "lacks")

    def test_a_users_name_wins_over_a_later_one(self):
        for load in "Field", "active stress":
            with mock.patch.dict(ENVIRONMENT, ANOTHER_MODEL="guccione", ANOTHER_LOAD=load):
                run = self.run_with("copies", small_case("solid-2d"), "Time/Maximum steps=1", *(
                    f"Structure plate/{entry}" for entry in
                    ("Material/Model=Guccione", "Material/Invariants=", "Material/Shear modulus=",
                     "Material/Numerical Poisson ratio=", f"{load} f/Value=1, 0")))
            self.assertIn(f"{load} f", run.stdout)

    def test_a_name_that_is_taken_is_refused(self):
        for variable, name in (("ANOTHER_MODEL", "Neo-hookean"), ("ANOTHER_LOAD", "probe")):
            result = subprocess.run([self.build / "copies", "--version"], capture_output=True,
                                    text=True, env={**ENVIRONMENT, variable: name})
            self.assertEqual(result.returncode, 1)
            self.assertIn(f"'{name}'. Choose another name.", result.stderr)
