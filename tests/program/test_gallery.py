"""docs/gallery.md keeps up with prm/, and its pictures can be redrawn."""

import os
import shlex
import subprocess
import sys
from unittest import mock

from PIL import Image

from harness import ENVIRONMENT, PROGRAM, SOURCE, TIMEOUT, ProgramTest, small_case

sys.path.insert(0, str(SOURCE / "postprocess"))
from gallery import runs  # noqa: E402
from gallery.cases import CASES, Case  # noqa: E402


class Gallery(ProgramTest):
    text = (SOURCE / "docs" / "gallery.md").read_text("utf-8")

    def test_names_every_case(self) -> None:
        files = [*SOURCE.glob("prm/*.prm"), *SOURCE.glob("prm/tethered/*.prm")]
        names = [str(file.relative_to(SOURCE)) for file in files]
        self.assertEqual([name for name in names if name not in self.text], [])

    def test_prints_the_commands_that_drew_its_pictures(self) -> None:
        for case in (case for case in CASES if not case.is_tutorial):
            overrides = [word for setting in case.settings for word in ("--set", setting)]
            command = shlex.join(["scripts/run", f"prm/{case.name}.prm", *overrides])
            self.assertTrue(f"\n{command}    #" in self.text, command)

    def test_redrawn_pictures_are_like_those_shipped(self) -> None:
        names = ["cook", "slanted-channel", "kernels"]
        subprocess.run([sys.executable, "-B", "-m", "gallery", *names, "--isochor", PROGRAM,
                        "--runs", self.temp, "-o", self.temp], check=True, timeout=TIMEOUT,
                       env={**ENVIRONMENT, "PYTHONPATH": str(SOURCE / "postprocess"),
                            "OMPI_MCA_orte_tmpdir_base": str(self.temp)})
        for name in names:
            # The mean colour, which other fonts hardly change.
            new, old = (Image.open(folder / f"{name}.png").convert("RGB").resize((1, 1), Image.BOX)
                        for folder in (self.temp, SOURCE / "docs" / "gallery"))
            for ours, shipped in zip(new.getpixel((0, 0)), old.getpixel((0, 0))):
                self.assertAlmostEqual(ours, shipped, delta=3, msg=name)

    def test_repeats_a_run_only_for_another_include_or_solver(self) -> None:
        (self.temp / "prm").mkdir()
        (self.temp / "prm" / "case.prm").write_text("include part.prm\n")
        part, solver = self.temp / "prm" / "part.prm", self.temp / "solver"
        text = small_case("solid-2d").read_text()
        script = f'#!/bin/sh\necho >> "$0.calls"\nexec {shlex.quote(PROGRAM)} "$@"\n'
        case = Case("case", (), ("Time/Maximum steps=1",))
        for n_calls, part_text, solver_text in ((1, text, script), (1, text, script),
                                                (2, text.replace("6.25", "3"), script),
                                                (3, text.replace("6.25", "3"), script + "\n")):
            part.write_text(part_text)
            solver.write_text(solver_text)
            solver.chmod(0o755)
            with mock.patch.object(runs, "ROOT", self.temp), mock.patch.dict(
                    os.environ, ENVIRONMENT, OMPI_MCA_orte_tmpdir_base=str(self.temp)):
                runs.run(str(solver), case, self.temp / "run")
            self.assertEqual((self.temp / "solver.calls").read_text(), "\n" * n_calls)
