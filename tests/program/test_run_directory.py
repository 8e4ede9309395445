"""What a run directory keeps through resumes and new runs: rows, values and finished results."""

import csv
import shutil

from harness import SOURCE, ProgramTest, contents, small_case
from rigid_cases import box, side

CHANNEL = box((0, 0), (2, 1), (16, 8), 1, 0.05,
              side("xmin", "velocity", Velocity="4*y*(1 - y)*min(t, 1), 0"),
              side("xmax", "pressure"))
UNSTABLE = ("Time/Step=0.5", "Time/End=90")


def read_or_nothing(path):
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return b""


class InOneDirectory(ProgramTest):
    def run_here(self, *sets, case=CHANNEL, **options):
        return self.run_case(case, "Output/Checkpoint interval=0.5", *sets, output="run", **options)

    def resume(self, *sets, **options):
        return self.run_here(*sets, flags=["--resume"], **options)


class ResavedStatistics(InOneDirectory):
    def resave(self, change=lambda rows: rows, encoding="utf-8", **dialect):
        path = self.temp / "run" / "statistics.csv"
        rows = list(csv.reader(path.read_text("utf-8").splitlines()))
        with open(path, "w", newline="", encoding=encoding) as file:
            csv.writer(file, **dialect).writerows(change(rows))

    def test_every_row_is_kept(self):
        def as_floats_with_an_index(rows):
            return [["", *rows[0]], *([i, *map(float, row)] for i, row in enumerate(rows[1:]))]

        whole = self.run_here("Time/Step=0.01")
        for ranks, options in (
                (1, {"encoding": "utf-8-sig", "quoting": csv.QUOTE_ALL}),
                (2, {"lineterminator": "\r", "change": as_floats_with_an_index}),
                (3, {"change": lambda rows: [row[::-1] for row in (rows[0], [], *rows[:0:-1])]})):
            with self.subTest(options):
                max(whole.directory.glob("checkpoints/*.h5")).unlink()
                self.resave(**options)
                rows = self.resume("Time/Step=0.01", ranks=ranks).rows
                self.assertEqual(rows[:51], whole.rows[:51])
                self.assert_agree([{name: row[name] for name in whole.last} for row in rows],
                                  whole.rows)
                self.assertEqual(set(rows[-1]), set(whole.last))

    def test_a_refusal_changes_nothing(self):
        directory = self.run_here().directory
        self.resave(delimiter=";")
        before = contents(directory)
        run = self.start("case.prm", "--output", directory, "--resume", "--set", "Time/End=2",
                         ranks=2)
        self.assert_error(self.finish(run, 2), "statistics.csv:1", "commas")
        self.assertTrue(contents(directory) == before)


class RecordOfChanges(InOneDirectory):
    def history(self):
        lines = (self.temp / "run" / "parameters.prm").read_text("utf-8").splitlines()
        return [line.removeprefix("# Changed at ") for line in lines if "Changed at" in line]

    def test_names_each_change_with_its_time(self):
        self.run_here("Time/Step=0.01", "Fluid/Probe a#1/Point=1, 0.5")
        sets = ("Time/Step=0.01", "Fluid/Viscosity=0.5", "Fluid/Probe b/Point=1, 0.25")
        self.resume(*sets, "Time/End=1.5", ranks=3)
        run = self.resume(*sets, "Time/End=2")
        self.assertCountEqual(self.history(), [
            "step 100, t = 1: Fluid/Viscosity was 0.05 and is now 0.5",
            "step 100, t = 1: Fluid/Probe a#1/Point was 1, 0.5 and is now not set",
            "step 100, t = 1: Fluid/Probe b/Point was not set and is now 1, 0.25",
            "step 100, t = 1: Time/End was 1 and is now 1.5",
            "step 150, t = 1.5: Time/End was 1.5 and is now 2"])
        log = (run.directory / "log.txt").read_text("utf-8")
        self.assertEqual([log.count(line) for line in self.history()], [1] * 5)
        self.run_case(run.directory / "parameters.prm", flags=["--check"])

    def test_follows_the_checkpoint_that_the_run_goes_on_from(self):
        self.run_here("Time/Step=0.01", "Time/Maximum steps=50")
        run = self.resume("Time/Step=0.01", "Fluid/Viscosity=0.5")
        max(run.directory.glob("checkpoints/*.h5")).unlink()
        self.resume("Time/Step=0.01", "Fluid/Viscosity=0.7")
        self.assertEqual([line for line in self.history() if "Viscosity" in line],
                         ["step 50, t = 0.5: Fluid/Viscosity was 0.05 and is now 0.7"])

    def test_sees_into_includes_and_tables(self):
        case = CHANNEL + "\ninclude inflow.inc\n"
        sets = ("Time/Step=0.01", "Fluid/Boundary xmin/Velocity=U*q(t), 0")

        def write(speed, file, last):
            (self.temp / "inflow.inc").write_text(
                f"subsection Constants\nset U = {speed}\nend\n"
                f"subsection Table q\nset File = {file}\nend\n")
            (self.temp / file).write_text(f"0, 0\n2, {last}\n")

        write(1, "q.csv", 1)
        self.run_here(*sets, case=case)
        write(1, "moved.csv", 1)
        self.resume(*sets, case=case)
        self.assertEqual(self.history(), [])
        write(0.5, "moved.csv", 2)
        self.resume(*sets, case=case, ranks=2)
        constant, table = self.history()
        self.assertIn("Constants/U was 1 and is now 0.5", constant)
        self.assertRegex(table, r"Table q/File was .*10 bytes.* and is now .*10 bytes")

    def test_an_unchanged_case_has_none(self):
        for name in ("open-gmsh", "refined"):
            first = self.run_here("Time/Maximum steps=3", case=small_case(name))
            before = (first.directory / "parameters.prm").read_bytes()
            self.resume("Time/Maximum steps=3", case=small_case(name), ranks=2)
            self.assertEqual((first.directory / "parameters.prm").read_bytes(), before)

    def test_an_older_checkpoint_is_compared_with_the_directorys_values(self):
        stored = SOURCE / "tests" / "program" / "format_2"
        case = {"case": stored / "case.prm"}
        folder = self.run_here("Time/Maximum steps=1", **case).directory / "checkpoints"
        shutil.copy(next(stored.glob("*.h5")), folder)
        self.resume("Time/Maximum steps=1", "Fluid/Viscosity=0.03", **case)
        self.assertRegex("\n".join(self.history()), "^[^\n]*Viscosity was 0.02 and is now 0.03$")


class EarlierRuns(InOneDirectory):
    def assert_holds(self, folder, files):
        self.assertTrue(contents(self.temp / "run" / folder).items() >= {
            name: data for name, data in files.items() if name != "isochor.manifest"}.items())

    def test_only_a_finished_run_replaces_a_finished_one(self):
        finished = contents(self.run_here().directory)
        self.run_here(*UNSTABLE, status=3)
        run = self.run_here(flags=["--wall-time", "0.001"], status=4, ranks=2)
        self.assertIn("moved to " + str(run.directory / "unfinished"), run.stdout)
        self.assertIn("failed", (run.directory / "unfinished" / "summary.json").read_text())

        killed = self.start_case(CHANNEL, "Time/End=1e6", output="run")
        summary = killed.directory / "summary.json"
        self.assertTrue(killed.wait_until(lambda: b"running" in read_or_nothing(summary)))
        killed.kill()
        second = self.run_here("Fluid/Viscosity=0.1", ranks=3)
        self.assert_holds("previous", finished)

        rows = (second.directory / "statistics.csv").read_bytes()
        self.run_here(*UNSTABLE, status=3)
        self.assert_holds("previous", {"statistics.csv": rows})

    def test_a_finished_run_that_failed_after_a_resume_still_counts(self):
        self.run_here()
        kept = contents(self.resume(*UNSTABLE, status=3).directory)
        for _ in range(2):
            self.run_here(*UNSTABLE, status=3)
        self.assert_holds("previous", kept)
