"""Runs that are stopped, killed or starved of disk, and then resumed.

ISOCHOR_KILLS sets how often each run is killed; 20 makes a thorough check.
"""

import os
import random
import resource
import shutil
import signal
import sys
import time
from unittest import mock

from harness import ENVIRONMENT, SOURCE, ProgramTest, contents, read_rows, read_series, small_case

N_KILLS = int(os.environ.get("ISOCHOR_KILLS", 3))
RESUME = ["--resume"]
PLATE = (small_case("solid-2d"), "Output/Checkpoint interval=1", "Output/Field interval=1")
ENDLESS = (small_case("curve-tracers"), "Time/End=1e5", "Output/Statistics interval=0")


def checkpoints(directory):
    return sorted(directory.glob("checkpoints/*.h5"))


def step_of(path):
    return int(path.name[len("step_"):].split(".")[0])


def last_step(directory):
    """Of the last whole row of statistics while a run goes on, or -1."""
    try:
        return int((directory / "statistics.csv").read_text().split("\n")[-2].split(",")[0])
    except (FileNotFoundError, IndexError, ValueError):
        return -1


def all_series(directory):
    return {path.name: [(round(time, 10), data.name, data.is_file())
                        for time, data in read_series(path)] for path in directory.glob("*.pvd")}


def damage(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


class Resume(ProgramTest):
    def half(self, *case, output="run", **options):
        """A run that has lost its last checkpoint, and so has rows and fields after the other."""
        run = self.run_case(*case, "Time/Maximum steps=120", output=output, **options)
        checkpoints(run.directory)[-1].unlink()
        return run

    def resume(self, *case, output="run", **options):
        run = self.run_case(*case, output=output, flags=RESUME, **options)
        if run.status == 0:
            self.assertIn("Resuming from step", run.stdout)
        return run

    def test_is_identical_to_the_unbroken_run(self):
        for name, interval in (("solid-2d", 1), ("open-gmsh", 0.05), ("refined", 0.05),
                               ("curve-tracers", 0.1), ("solid-3d", 0.05)):
            with self.subTest(name):
                case = (small_case(name), f"Output/Checkpoint interval={interval}",
                        f"Output/Field interval={interval}")
                whole = self.run_case(*case)
                self.half(*case, output=name)
                run = self.resume(*case, output=name)
                self.assert_agree(run.rows, whole.rows, 0)
                self.assertEqual(all_series(run.directory), all_series(whole.directory))
                self.assertTrue(
                    contents(run.directory / "fields") == contents(whole.directory / "fields"))

    def test_is_identical_where_the_clock_makes_up_for_round_off(self):
        case = (small_case("open-gmsh"), "Output/Statistics interval=0",
                "Output/Checkpoint interval=1")
        whole = self.run_case(*case)
        steps = [int(row["step"]) for before, row in zip(whole.rows, whole.rows[1:])
                 if before["time"] + row["dt"] != row["time"]]
        for step in steps[::len(steps) // 3]:
            self.run_case(*case, f"Time/Maximum steps={step}", output="run", flags=RESUME)
        self.assert_agree(self.resume(*case).rows, whole.rows, 0)

    def test_other_patch_size_and_rank_count(self):
        for name, interval in (("open-gmsh", 0.05), ("refined", 0.05), ("solid-3d", 0.05)):
            with self.subTest(name):
                case = (small_case(name), f"Output/Checkpoint interval={interval}")
                whole = self.run_case(*case)
                self.half(*case, "Grid/Patch size=8", ranks=3, output=name)
                run = self.resume(*case, "Grid/Patch size=16", ranks=2, output=name)
                self.assert_agree(run.rows, whole.rows)

    def test_is_identical_with_iterative_solvers_between_partial_openings(self):
        case = (small_case("open-gmsh"), "Grid/Refinement/Levels=2", "Time/End=0.1",
                "Fluid/Boundary outlet/Where=y < 0.6", "Output/Checkpoint interval=0.04")
        whole = self.run_case(*case, output="run")
        checkpoints(whole.directory)[-1].unlink()
        self.assert_agree(self.resume(*case).rows, whole.rows, 0)

    def test_keeps_its_mesh_where_gmsh_would_make_another(self):
        drawing = (SOURCE / "meshes" / "cook.geo").read_text("utf-8")
        geometry, factor = self.temp / "cook.geo", self.temp / "factor.txt"
        geometry.write_text(f'{drawing}\nf[] = ListFromFile("{factor}");\n'
                            'Mesh.MeshSizeFactor = f[0];\n', "utf-8")
        case = ("cook-p2", "Constants/N=13", f"Structure plate/Mesh/File={geometry}",
                "Structure plate/Mesh/MFAC=", "Output/Checkpoint interval=1")
        factor.write_text("0.3")
        whole = self.run_case(*case, "Time/Maximum steps=40")
        self.run_case(*case, "Time/Maximum steps=20", output="run")
        factor.write_text("0.2")
        self.assertNotEqual(self.run_case(*case, "Time/Maximum steps=1").summary["nodes"],
                            whole.summary["nodes"])
        self.assertEqual(self.resume(*case, "Time/Maximum steps=40").last, whole.last)

        geometry.write_text(geometry.read_text("utf-8") + "// redrawn\n", "utf-8")
        self.assert_error(self.resume(*case, status=2), "mesh")

    def test_without_a_checkpoint_starts_afresh_and_after_the_end_does_nothing(self):
        first = self.run_case(*PLATE, output="run", flags=RESUME)
        self.assertIn("afresh", first.stdout)
        again = self.resume(*PLATE)
        self.assertEqual((again.rows, again.summary["status"]), (first.rows, "finished"))

    def test_end_before_the_checkpoint_is_refused(self):
        self.run_case(*PLATE, output="run")
        self.assert_error(self.resume(*PLATE, "Time/End=2", status=2), "End")

    def test_later_end(self):
        case = (small_case("open-gmsh"), "Output/Checkpoint interval=1")
        self.run_case(*case, "Time/End=0.2", output="run")
        self.assert_agree(self.resume(*case).rows, self.run_case(*case).rows, 0)

    def test_later_end_with_automatic_steps(self):
        self.run_case(*PLATE, "Time/End=3", output="run")
        run, whole = self.resume(*PLATE), self.run_case(*PLATE)
        self.assertEqual([round(time, 10) for time in run.column("time")], list(range(9)))
        self.assertAlmostEqual(run.last["tip.displacement_y"], whole.last["tip.displacement_y"],
                               delta=0.01)

    def test_changed_load_and_output(self):
        case = (small_case("solid-2d"), "Output/Checkpoint interval=4", "Time/Step=0.02")
        self.run_case(*case, "Time/End=4", output="run")
        changes = ("Structure plate/Traction load/Value=0, 6.25*if(t < 4, t/4, -1)",
                   "Fluid/Probe new/Point=2, 2")
        run = self.resume(*case, *changes, "Output/Field interval=2")
        self.assertEqual(run.last, self.run_case(*case, *changes).last)
        self.assertNotIn("new.pressure", run.rows[4])
        self.assertEqual([time for time, *_ in all_series(run.directory)["plate.pvd"]], [6, 8])

    def test_switch_between_fixed_and_automatic_steps(self):
        whole = self.run_case(*PLATE)
        self.run_case(*PLATE, "Time/End=2", output="run")
        self.assertEqual(self.resume(*PLATE, "Time/End=5", "Time/Step=0.02").last["dt"], 0.02)
        self.assertAlmostEqual(self.resume(*PLATE).last["tip.displacement_y"],
                               whole.last["tip.displacement_y"], delta=0.01)

    def test_another_grid_or_mesh_is_refused(self):
        before = contents(self.half(*PLATE).directory)
        for change, phrases, ranks in (
                ("Grid/Cells=18, 18", ["Cells", "17", "18"], 2),
                ("Grid/Periodic=y", ["Periodic"], 1),
                ("Grid/Refinement/Levels=2", ["Levels"], 1),
                ("Structure plate/Mesh/Cells=15, 14", ["'plate'", "225", "240"], 1),
                ("Structure plate/Mesh/Scale=1.001", ["'plate'", "shape"], 1)):
            with self.subTest(change):
                run = self.resume(*PLATE, change, ranks=ranks, status=2)
                self.assert_error(run, *phrases, "--resume")
                self.assertTrue(contents(run.directory) == before)

    def test_damaged_checkpoints(self):
        whole = self.run_case(*PLATE, output="run")
        older, newer = checkpoints(whole.directory)
        damage(newer)
        run = self.resume(*PLATE, ranks=2)
        self.assertRegex(run.stdout, f"Warning: .*{newer.name} is damaged")
        self.assertIn(f"Resuming from step {step_of(older)},", run.stdout)
        self.assert_agree(run.rows, whole.rows)

        damage(older)
        os.truncate(newer, 1000)
        before = contents(run.directory)
        self.assert_error(self.resume(*PLATE, ranks=2, status=2), older.name, newer.name)
        self.assertTrue(contents(run.directory) == before)

    def test_failed_run_goes_on_with_a_shorter_step(self):
        case = (small_case("solid-2d"), "Output/Checkpoint interval=1",
                "Structure plate/Traction load/Value=0, if(t < 2.1, 1, 300)")
        self.run_case(*case, "Time/Step=0.05", output="run", status=3)
        run = self.resume(*case, "Structure plate/Traction load/Value=0, 1", "Time/Step=0.025")
        self.assertEqual([round(time, 10) for time in run.column("time")], list(range(9)))
        self.assertNotIn("error", run.summary)

    def test_colons_in_the_path_with_each_mpi_io(self):
        whole = self.run_case(*PLATE)
        # Open MPI takes "^ompio" for its ROMIO, whatever the version. Other libraries ignore both.
        for io in ("ompio", "^ompio"):
            with self.subTest(io), mock.patch.dict(ENVIRONMENT, OMPI_MCA_io=io):
                output = f"{io} at 12:30/nfs:run"
                self.half(*PLATE, output=output, ranks=2)
                run = self.resume(*PLATE, output=output, ranks=3)
                self.assert_agree(run.rows, whole.rows)
                self.assertEqual(len(contents(run.directory / "checkpoints")), 2)

    def resume_stored(self, version, *sets):
        stored = SOURCE / "tests" / "program" / f"format_{version}"
        checkpoint, = stored.glob("*.h5")
        self.assertTrue(checkpoint.read_bytes().startswith(
            f"Isochor checkpoint, format {version},".encode()))
        for ranks in (1, 3):
            folder = self.temp / str(ranks) / "checkpoints"
            folder.mkdir(parents=True)
            shutil.copy(checkpoint, folder)
            run = self.resume(stored / "case.prm", *sets, output=folder.parent, ranks=ranks)
            self.assert_agree(run.rows, read_rows(stored / "resumed.csv"), 1e-6)
        return run

    def test_stored_checkpoint_of_format_1(self):
        run = self.resume_stored(1, "Structure block/Drift correction=false",
                                 "Fluid/Convection form=advective")
        self.assertIn("regrids:", run.stdout)

    def test_stored_checkpoint_of_format_2(self):
        self.assertGreater(self.resume_stored(2).last["float.displacement_y"], 0)

    def test_stored_checkpoint_of_format_3(self):
        self.assertEqual(self.resume_stored(3).last["step"], 220)


class Stop(ProgramTest):
    def start_endless(self, **options):
        """Returns when the run has taken some more steps."""
        before = last_step(self.temp / "run")
        run = self.start_case(*ENDLESS, output="run", flags=RESUME, **options)
        self.assertTrue(run.wait_until(lambda: last_step(run.directory) > before + 5))
        return run

    def assert_resumes(self, stopped):
        sets = (*ENDLESS, f"Time/Maximum steps={stopped.summary['steps'] + 10}")
        run = self.run_case(*sets, output="run", flags=RESUME)
        self.assertIn(f"Resuming from step {stopped.summary['steps']},", run.stdout)
        self.assert_agree(run.rows, self.run_case(*sets).rows)

    def test_signals(self):
        # A queue signals the launcher or the ranks, and may reach only one of them in time.
        for number, ranks, to_launcher in ((signal.SIGTERM, 1, False), (signal.SIGINT, 1, False),
                                           (signal.SIGHUP, 1, False), (signal.SIGHUP, 3, False),
                                           (signal.SIGUSR1, 2, True), (signal.SIGTERM, 3, False)):
            run = self.start_endless(ranks=ranks)
            os.kill(run.process.pid if to_launcher else run.ranks()[-1], number)
            self.finish(run, 4, timeout=60)
            self.assertEqual(run.stdout.count(f"Stopped by {number.name}"), 1)
            self.assertEqual(run.summary["status"], "stopped")
            self.assertEqual(step_of(checkpoints(run.directory)[-1]), run.summary["steps"])
        self.assert_resumes(run)

    def test_ignored_signals_stay_ignored(self):
        numbers = (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGPIPE)
        run = self.start_endless(
            preexec_fn=lambda: [signal.signal(number, signal.SIG_IGN) for number in numbers])
        for number in numbers:
            run.process.send_signal(number)
        step = last_step(run.directory)
        self.assertTrue(run.wait_until(lambda: last_step(run.directory) > step + 50))
        run.process.terminate()
        self.assertIn("Stopped by SIGTERM", self.finish(run, 4, timeout=60).stdout)

    def test_wall_clock_limit_before_the_first_step(self):
        run = self.run_case(*ENDLESS, output="run", flags=["--wall-time", "0.001"], ranks=2,
                            status=4)
        self.assertIn("wall-clock limit at step 0", run.stdout)
        self.assert_resumes(run)

    def test_lock_lasts_as_long_as_the_run(self):
        run = self.start_endless()
        run.process.send_signal(signal.SIGSTOP)
        self.assert_error(self.run_case(*ENDLESS, output="run", ranks=2, status=2), "Another run")
        self.assertFalse((run.directory / "previous").exists())
        run.kill()
        self.run_case(*ENDLESS, "Time/Maximum steps=2", output="run")

    def test_full_disk(self):
        def limit(size):
            return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

        case = (small_case("solid-2d"), "Output/Checkpoint interval=1")
        whole = self.run_case(*case)
        start = self.run_case(*case, "Time/Maximum steps=100", output="start")
        checkpoints(start.directory)[-1].unlink()
        saved = contents(start.directory / "checkpoints")
        for name, size, sets in (
                (".h5", 12000, []), (".vtu", 12000, ["Output/Field interval=0.1"]),
                ("statistics.csv", 6000, ["Output/Statistics interval=0"])):
            with self.subTest(name):
                directory = shutil.copytree(start.directory, self.temp / f"full{name}")
                run = self.run_case(*case, *sets, output=directory, flags=RESUME, status=1,
                                    preexec_fn=limit(size))
                self.assert_error(run, name)
                self.assertEqual(run.summary["status"], "failed")
                self.assertTrue(contents(directory / "checkpoints") == saved)
                self.assertEqual(self.run_case(*case, output=directory, flags=RESUME).rows,
                                 whole.rows)

    def test_disk_that_fills_under_one_of_several_ranks(self):
        for interval, size in (("Checkpoint", 20000), ("Checkpoint", 100), ("Field", 100)):
            with self.subTest(interval, size=size):
                case = (small_case("curve-tracers"), "Time/End=1e5", "Grid/Patch size=8",
                        "Output/Checkpoint interval=0.1", f"Output/{interval} interval=0.05")
                run = self.start_case(*case, ranks=3)
                self.assertTrue(run.wait_until(lambda: checkpoints(run.directory)))
                resource.prlimit(run.ranks()[-1], resource.RLIMIT_FSIZE, (size, size))
                self.assert_error(self.finish(run, 1, timeout=30), "step_")
                step = step_of(checkpoints(run.directory)[-1])
                run = self.run_case(*case, f"Time/Maximum steps={step + 1}", flags=RESUME,
                                    output=run.directory)
                self.assertIn(f"Resuming from step {step},", run.stdout)


class Kill(ProgramTest):
    def kill_and_resume(self, case, rank_counts, tolerance):
        """Every other kill is aimed at a checkpoint while it is being written."""
        whole = self.run_case(*case, ranks=rank_counts[0])
        directory = self.temp / "killed"
        chance = random.Random(5)
        targets = sorted(chance.uniform(0.02, 0.85) * whole.last["step"] for _ in range(N_KILLS))
        n_killed = n_in_checkpoint = 0
        for i, target in enumerate(targets):
            run = self.start_case(*case, output=directory, flags=RESUME,
                                  ranks=rank_counts[(i + 1) % len(rank_counts)])
            log = directory / "log.txt"
            logged = log.stat().st_mtime_ns if log.exists() else 0
            run.wait_until(lambda: log.exists() and log.stat().st_mtime_ns > logged)
            run.wait_until(lambda: last_step(directory) >= target, 0.0005)
            if i % 2:
                run.wait_until(lambda: any(directory.glob("checkpoints/*.h5?*")), 0)
            else:
                time.sleep(chance.uniform(0, 0.003))
            run.kill()
            self.assertNotIn("Error: ", run.wait().stderr)
            self.assertNotIn("damaged", run.stdout)
            n_killed += run.status != 0
            n_in_checkpoint += any(directory.glob("checkpoints/*.h5?*"))
        run = self.run_case(*case, output=directory, flags=RESUME, ranks=rank_counts[0])
        print(f"[{n_killed} kills, {n_in_checkpoint} in a checkpoint]", end=" ", file=sys.stderr)
        self.assertGreater(n_killed, N_KILLS / 2)
        self.assert_agree(run.rows, whole.rows, tolerance)
        self.assertEqual(all_series(directory), all_series(whole.directory))
        self.assertEqual(sorted(contents(directory / "checkpoints")),
                         sorted(contents(whole.directory / "checkpoints")))

    UNIFORM = (small_case("open-gmsh"), "Time/End=0.8", "Output/Statistics interval=0",
               "Output/Field interval=0.03", "Output/Checkpoint interval=0.02")
    REFINED = (small_case("refined"), "Time/End=0.8", "Output/Statistics interval=0",
               "Output/Field interval=0.06", "Output/Checkpoint interval=0.02")

    def test_uniform_on_changing_rank_counts(self):
        self.kill_and_resume(self.UNIFORM, (1, 3, 2), 1e-9)

    def test_uniform_on_one_rank_count(self):
        self.kill_and_resume(self.UNIFORM, (2,), 0)

    def test_refined_with_automatic_steps_on_changing_rank_counts(self):
        self.kill_and_resume(self.REFINED, (1, 3, 2), 1e-9)

    def test_refined_with_automatic_steps_on_one_rank_count(self):
        self.kill_and_resume(self.REFINED, (1,), 0)
