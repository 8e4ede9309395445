"""docs/gallery.md keeps up with prm/, and its pictures can be redrawn."""

import shlex
import subprocess
import sys

from PIL import Image

from harness import ENVIRONMENT, PROGRAM, SOURCE, TIMEOUT, ProgramTest

sys.path.insert(0, str(SOURCE / "postprocess"))
from gallery.cases import CASES  # noqa: E402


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
