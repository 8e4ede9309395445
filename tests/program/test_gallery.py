"""docs/gallery.md keeps up with prm/, and its pictures can be redrawn."""

import os
import shlex
import subprocess
import sys
from unittest import mock

import numpy as np
from PIL import Image

from harness import ENVIRONMENT, PROGRAM, SOURCE, TIMEOUT, ProgramTest, small_case

sys.path.insert(0, str(SOURCE / "postprocess"))
from gallery import runs  # noqa: E402
from gallery.cases import CASES, Case  # noqa: E402

FEW_PIXELS = 50  # of 205,200. A curve has about 500, and a digit 20.


def count_misplaced_pixels(first, second):
    """Those of either picture that have no like colour within a pixel's distance in the other.

    Colours within 48 of 255 are alike, since each picture chooses its own palette.
    """
    def one_way(picture, other):
        around = np.lib.stride_tricks.sliding_window_view(other, (3, 3), axis=(0, 1))
        middle = picture[1:-1, 1:-1]
        # A smoothed edge that shifts a little takes colours between those of its neighbours.
        beyond = np.maximum(around.min(axis=(3, 4)) - middle, middle - around.max(axis=(3, 4)))
        return np.count_nonzero(beyond.max(axis=2) > 48)

    a, b = (np.array(Image.open(path).convert("RGB"), int) for path in (first, second))
    return one_way(a, b) + one_way(b, a)


class Gallery(ProgramTest):
    text = (SOURCE / "docs" / "gallery.md").read_text("utf-8")

    def test_names_every_case(self) -> None:
        files = [*SOURCE.glob("prm/*.prm"), *SOURCE.glob("prm/tethered/*.prm"),
                 *SOURCE.glob("prm/surface/*.prm")]
        names = [str(file.relative_to(SOURCE)) for file in files]
        self.assertEqual([name for name in names if name not in self.text], [])

    def test_prints_the_commands_that_drew_its_pictures(self) -> None:
        for case in (case for case in CASES if not case.is_tutorial):
            overrides = [word for setting in case.settings for word in ("--set", setting)]
            command = shlex.join(["scripts/run", f"prm/{case.name}.prm", *overrides])
            self.assertTrue(f"\n{command}    #" in self.text, command)

    def redraw(self, *names, solver=PROGRAM):
        """By how many pixels each picture differs from the one that is shipped."""
        subprocess.run([sys.executable, "-B", "-m", "gallery", *names, "--isochor", solver,
                        "--runs", self.temp, "-o", self.temp], check=True, timeout=TIMEOUT,
                       env={**ENVIRONMENT, "PYTHONPATH": str(SOURCE / "postprocess"),
                            "OMPI_MCA_orte_tmpdir_base": str(self.temp)})
        return {name: count_misplaced_pixels(self.temp / f"{name}.png",
                                             SOURCE / "docs" / "gallery" / f"{name}.png")
                for name in names}

    def test_redrawn_pictures_are_like_those_shipped(self) -> None:
        for name, count in self.redraw("cook", "slanted-channel", "kernels").items():
            self.assertLess(count, FEW_PIXELS, f"Renew it with scripts/gallery {name}.")

    def test_picture_of_a_plate_that_is_three_per_cent_too_soft_is_not(self) -> None:
        solver = self.temp / "solver"
        solver.write_text(f'#!/bin/sh\nexec {shlex.quote(PROGRAM)} "$@" --set Constants/G=80.8\n')
        solver.chmod(0o755)
        self.assertGreater(self.redraw("cook", solver=solver)["cook"], FEW_PIXELS)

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
