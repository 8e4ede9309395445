"""The reproduction of the paper: its measures, and its machinery with the real program."""

import csv
import math
import subprocess
import sys
import unittest

from harness import ENVIRONMENT, PROGRAM, SOURCE, TIMEOUT, ProgramTest

sys.path.insert(0, str(SOURCE / "postprocess"))
from isochor_post.paper import measures, studies, tables  # noqa: E402


class Definitions(unittest.TestCase):
    def test_swing_of_a_sine_after_a_transient(self):
        times = [0.002 * i for i in range(1001)]
        run = {"time": times, "y": [1 + (2 if t > 1 else 5) * math.sin(2 * math.pi * 5.3 * t)
                                    for t in times]}
        swing = measures.ending(run, "y", 0.5)
        self.assertAlmostEqual(measures.half_range(swing), 2, 2)
        self.assertAlmostEqual(measures.frequency(swing), 5.3, 3)
        self.assertTrue(math.isnan(measures.frequency(measures.ending(run, "y", 0.1))))

    def test_cells_compare_with_the_paper_and_mark_what_still_moves(self):
        band = next(study for study in studies.list_studies(True) if study.name == "band")

        def cell(point, *values):
            run = {"time": [0, 1.4, 1.5], "middle.displacement_x": [0, *values]}
            result = tables.Result("finished", run) if values else tables.Result("failed")
            return tables.cell(band, band.measures[0], point, result)
        self.assertEqual(cell(("IB4", "0.5"), 0.12, 0.12), "0.12000 (0.11862, +1.2 %)")
        self.assertEqual(cell(("IB4", "1"), 0.11, 0.12), "0.12000 † (failed)")
        self.assertEqual(cell(("IB5", "1")), "failed (0.10880)")
        self.assertEqual(set(band.points()), set(band.measures[0].printed))

    def test_full_form_reuses_the_runs_of_the_quick_one(self):
        quick, full = ({study.run_name(point): study.settings_at(point)
                        for study in studies.list_studies(form) for point in study.points()}
                       for form in (False, True))
        self.assertEqual(quick, {name: full.get(name) for name in quick})


class Command(ProgramTest):
    def reproduce(self, *words, status=0, solver=PROGRAM):
        result = subprocess.run(
            [SOURCE / "postprocess" / "isochor-post", "reproduce", *words, "--isochor", solver,
             "-o", "out"], cwd=self.temp, env=ENVIRONMENT, text=True, timeout=TIMEOUT,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.assertEqual(result.returncode, status, result.stdout)
        self.assertNotIn("Traceback", result.stdout)
        return result.stdout

    def table(self, study):
        with open(self.temp / "out" / f"{study}.csv", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def test_trial_of_every_study(self):
        self.reproduce("quick", "--trial")
        report = (self.temp / "out" / "report.md").read_text("utf-8")
        self.assertIn("Its values mean nothing", report)
        for study in studies.list_studies(False):
            last = self.table(study.name)[-1]
            self.assertTrue(math.isfinite(float(last[study.measures[0].name])), study.name)
            for item in study.measures + study.curves:
                self.assertIn(f"({study.name}-{item.name}.png)", report)
                self.assertTrue((self.temp / "out" / f"{study.name}-{item.name}.png").is_file())
        self.assertIn("72 to do", self.reproduce("full", "--report", "--only", "band", status=4))

    def test_channel_is_near_the_exact_profile_and_is_not_run_twice(self):
        self.assertIn("4 of 4 runs", self.reproduce("quick", "--only", "chan*"))
        for row in self.table("channel"):
            self.assertTrue(0.005 < float(row["error"]) < 0.06, row)
            self.assertAlmostEqual(float(row["peak"]), 0.25, delta=0.015)
        self.assertIn("0 of 4 runs", self.reproduce("quick", "--only", "channel"))

        other = self.temp / "other"
        other.write_text("#!/bin/sh\nexit 3\n")
        other.chmod(0o755)
        text = self.reproduce("quick", "--only", "channel", "--report", solver=other, status=4)
        self.assertIn("4 runs are out of date: the solver has changed", text)
        self.assertIn("4 failed", self.reproduce("quick", "--only", "channel", solver=other))

    def test_only_a_run_that_reached_its_end_has_values(self):
        for setting, status, word in (("Time/Maximum steps=1", 0, "cut short"),
                                      ("Fluid/Viscosty=1", 1, "error")):
            self.reproduce("quick", "--only", "channel", "--set", setting, status=status)
            self.assertEqual({(row["status"], row["peak"]) for row in self.table("channel")},
                             {(word, "")})

    def test_names_what_is_missing(self):
        self.assertIn("cook-grid", self.reproduce("quick", "--only", "valve", status=2))
        self.assertIn("no runs", self.reproduce("quick", "--report", status=2))
