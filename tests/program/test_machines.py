"""Other machines, as far as mocks can stand for their libraries and their queue."""

import math
import os
import re
import subprocess
from unittest import mock

from harness import CASES, ENVIRONMENT, PROGRAM, SOURCE, TIMEOUT, ProgramTest, small_case

CMAKE = os.environ.get("CMAKE", "cmake")
CXX = os.environ.get("CXX", "c++")

# As MKL does, it returns a null plan for what it lacks, and executes that by doing nothing.
PARTIAL_FFTW = """
#include <cstdlib>
#include <dlfcn.h>
#define NEXT(function) reinterpret_cast<decltype(&function)>(dlsym(RTLD_NEXT, #function))
extern "C" {
void *fftw_plan_guru_dft(int rank, void *dims, int n_loops, void *loops, void *in, void *out,
                         int sign, unsigned flags)
{
  if (n_loops > std::atoi(std::getenv("MOST_LOOPS")))
    return nullptr;
  return NEXT(fftw_plan_guru_dft)(rank, dims, n_loops, loops, in, out, sign, flags);
}
void *fftw_plan_r2r_1d(int, void *, void *, int, unsigned) { return nullptr; }
void *fftw_plan_dft_r2c(int, void *, void *, void *, unsigned) { return nullptr; }
void fftw_execute(void *plan)
{
  if (plan)
    NEXT(fftw_execute)(plan);
}
}
"""

# Exits with 0 if a subnormal result and a subnormal operand each count only before the call.
SUBNORMALS = """
#include <isochor/base/subnormals.h>
volatile double least_normal = 0x1p-1022, subnormal = 0x1p-1030, result;
int n_nonzero()
{
  result = least_normal / 4;
  const bool has_result = *reinterpret_cast<volatile long *>(&result) != 0;
  return has_result + (subnormal * 0x1p100 != 0);
}
int main()
{
  const int before = n_nonzero();
  isochor::flush_subnormals_to_zero();
  return before == 2 && n_nonzero() == 0 ? 0 : 1;
}
"""


class OnAMachine(ProgramTest):
    def put(self, name, text):
        path = self.temp / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        if text.startswith("#!"):
            path.chmod(0o755)
        return path

    def call(self, *command, status=0, **variables):
        result = subprocess.run(command, cwd=self.temp, env={**ENVIRONMENT, **variables}, text=True,
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=TIMEOUT)
        self.assertEqual(result.returncode, status, result.stdout)
        return " ".join(result.stdout.split())


class AnotherFftw(OnAMachine):
    def setUp(self):
        super().setUp()
        self.call(CXX, "-shared", "-fPIC", self.put("fftw.cc", PARTIAL_FFTW), "-ldl",
                  "-o", "libpartial.so")

    def run_with(self, most_loops, case, *sets, **options):
        # Relative, since LD_PRELOAD cannot hold the spaces of the temporary directory.
        with mock.patch.dict(ENVIRONMENT, LD_PRELOAD="./libpartial.so", MOST_LOOPS=str(most_loops)):
            return self.run_case(case, *sets, **options)

    def test_vortex_decays_as_it_should_with_plans_of_few_loops(self):
        for most_loops, n, ranks in ((1, 128, 1), (1, 272, 2), (0, 80, 3)):
            last = self.run_with(most_loops, CASES / "vortex.prm", f"Constants/N={n}",
                                 "Time/Step=0.001", "Output/Field interval=0", ranks=ranks).last
            self.assertLess(last["max_divergence"], 1e-10)
            self.assertAlmostEqual(last["kinetic_energy"],
                                   math.exp(-16 * math.pi**2 * 0.01 * 0.02) / 4, delta=5e-5)

    def test_each_kind_of_null_plan_is_an_error(self):
        vortex = (CASES / "vortex.prm", "Constants/N=16")
        for run in (self.run_with(-1, *vortex, ranks=2, status=1),
                    self.run_with(1, *vortex, "Grid/Periodic=y", "Fluid/Viscosity=1000", status=1),
                    self.run_with(1, *vortex, flags=["--benchmark"], ranks=2, status=1)):
            self.assert_error(run, "libpartial.so", "no plan")

    def test_fftw_is_loaded_before_deal_ii_and_what_that_brings(self):
        needed = re.findall(r"library: \[lib(fftw3|deal)", self.call("readelf", "-d", PROGRAM))
        self.assertEqual(needed, ["fftw3", "deal"])


class Subnormals(OnAMachine):
    def test_are_flushed_without_any_instruction_of_this_machines_own(self):
        self.call(CXX, "-std=c++17", f"-I{SOURCE / 'include'}", self.put("main.cc", SUBNORMALS),
                  SOURCE / "source" / "base" / "subnormals.cc", "-o", "flush")
        self.call(self.temp / "flush")


class AnotherDealII(OnAMachine):
    """Configures against the files that a deal.II of 9.5 or later installs for CMake."""

    def put_muparser(self, folder, version):
        self.put(f"{folder}/muParser.h", "")
        self.put(f"{folder}/muParserDef.h",
                 f'const string_type ParserVersion = string_type(_T("{version} (Release)"));')
        return self.temp / folder

    def configure(self, version, *options, external=None, width=128, status=0):
        """The system's muParser is 2.9.9. Returns the options that Isochor would compile with."""
        self.put_muparser("system/include", "2.9.9")
        self.put("deal/include/deal.II/base/config.h",
                 f"#define DEAL_II_VECTORIZATION_WIDTH_IN_BITS {width}\n")
        self.put("deal/deal.IIConfigVersion.cmake", "set(PACKAGE_VERSION_COMPATIBLE TRUE)")
        self.put("deal/deal.IIConfig.cmake", f"""
            foreach(feature MPI P4EST TRILINOS MUPARSER HDF5 ZLIB)
              set(DEAL_II_WITH_${{feature}} ON)
            endforeach()
            set(DEAL_II_VERSION 9.6.2)
            set(DEAL_II_MUPARSER_VERSION "{version}")
            set(DEAL_II_PATH ${{CMAKE_CURRENT_LIST_DIR}})
            set(DEAL_II_INCLUDE_RELDIR include)
            set(DEAL_II_TARGET_RELEASE dealii::dealii_release)
            add_library(dealii::dealii_release INTERFACE IMPORTED)""" + bool(external) * f"""
            add_library(dealii::interface_muparser INTERFACE IMPORTED)
            target_include_directories(dealii::interface_muparser INTERFACE "{external}")
            target_link_libraries(dealii::dealii_release INTERFACE dealii::interface_muparser)""")
        self.put("CMakeLists.txt", f"""
            cmake_minimum_required(VERSION 3.18)
            project(Probe LANGUAGES C)
            include("{SOURCE}/cmake/dependencies.cmake")
            get_property(folders TARGET isochor_dependencies PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
            get_property(flags TARGET isochor_dependencies PROPERTY INTERFACE_COMPILE_OPTIONS)
            message("first=${{folders}} flags=${{flags}}.")""")
        return self.call(CMAKE, "-S.", "-Bbuild", f"-Ddeal.II_DIR={self.temp / 'deal'}",
                         f"-DCMAKE_PREFIX_PATH={self.temp / 'system'}", *options, status=status)

    def test_takes_the_muparser_that_deal_ii_links(self):
        external = self.put_muparser("external", "2.3.5")
        self.assertIn(f"first={external};", self.configure("2.3.5 (Release)", external=external))
        self.assertIn("2.3.3 or later", self.configure("2.3.2", status=1))

    def test_a_bundled_muparser_needs_headers_of_its_version(self):
        for version in ("2.3.3", ""):
            message = self.configure(version, status=1)
            self.assertIn("include has 2.9.9", message)
            self.assertIn("bundled/muparser_v2_3_3/include", message)
        bundled = self.put_muparser("bundled", "2.3.3")
        self.assertIn(f"first={bundled};",
                      self.configure("2.3.3", f"-DMUPARSER_INCLUDE_DIR={bundled}"))

    def test_compiles_with_the_vectors_that_deal_ii_has(self):
        for width, flags in ((128, ""), (256, "-mavx"), (512, "-mavx512f")):
            self.assertIn(f"flags={flags}.", self.configure("2.9.9", width=width))


class JobScript(OnAMachine):
    """That of docs/cluster.md. Its mpirun starts the solver, or ends as MPICH's does on SIGILL."""

    def submits_again(self, launch, status):
        page = (SOURCE / "docs" / "cluster.md").read_text("utf-8")
        script = self.put("job", re.search(r"(?s)```\n(#!/bin/bash.*?)```", page)[1])
        self.put("bin/sbatch", "#!/bin/sh\necho Submitted\n")
        self.put("bin/mpirun", f"#!/bin/bash\nshift 3\nwords=(\"${{@:1:$#-1}}\")\n{launch}\n")
        return "Submitted" in self.call(
            script, status=status, PATH=f"{self.temp / 'bin'}:{ENVIRONMENT['PATH']}",
            SOLVER=PROGRAM, SLURM_NTASKS="1", OMPI_MCA_orte_tmpdir_base=str(self.temp))

    def test_submits_itself_only_while_the_run_gets_further(self):
        self.put("case.prm", small_case("solid-2d").read_text())
        solver = '"$SOLVER" "${words[@]}"'
        self.assertFalse(self.submits_again("exit 4", 4))
        # The signal comes once the run has taken some steps.
        self.assertTrue(self.submits_again(f"""
            {solver} 600 --set Time/End=1e6 &
            until [ "$(cat output/case/statistics.csv | wc -l)" -gt 2 ]; do sleep 0.01; done
            kill -USR1 $!; wait $!""", 0))
        self.assertFalse(self.submits_again("exit 4", 4))
        self.assertFalse(self.submits_again(f"{solver} 0.001 --set Time/End=1e6", 4))
        self.assertFalse(self.submits_again(
            f"{solver} 600 --set Time/End=1e6 --set 'Time/Maximum steps=1'", 0))
