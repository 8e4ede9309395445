"""The first steps of the heart valve, on a very coarse grid."""

from harness import ProgramTest

MMHG = 1333.22
VALVE = ("valve-quick", "Constants/N=18", "Output/Statistics interval=0.001",
         "Output/Checkpoint interval=0.001")


class Valve(ProgramTest):
    def test_pump_starts_a_flow_that_passes_every_meter(self):
        run = self.run_case(*VALVE, "Time/End=0.01")
        self.assertNotIn("Rolling back", run.stdout)
        last = run.last
        self.assertGreater(last["valve.flow_rate"], 5)
        self.assertAlmostEqual(last["aorta.flow_rate"] / last["ventricle.flow_rate"], -1, 3)
        self.assertAlmostEqual(last["valve.flow_rate"] / last["aorta.flow_rate"], 1, delta=0.1)
        self.assertGreater(last["ventricle.pressure"], last["aorta.pressure"])
        self.assertAlmostEqual(last["aorta.pressure"] / MMHG, 80, delta=1)
        self.assertGreater(last["tip.displacement_y"], 0)
        self.assertLess(abs(last["leaflets.volume_error"]), 1e-3)

    def test_opens_wide_at_the_step_that_the_flow_allows(self):
        """Peaks of stiffness from the nodes' creep would lock the leaflets, and so would shorten
        the step. The two finer grids open to 3.6 cm^2, and convection alone takes 460 steps."""
        run = self.run_case("valve-quick", "Time/End=0.14")
        self.assertGreater(max(run.column("valve.open_area")), 3.5)
        self.assertLess(run.last["step"], 1.25 * 460)

    def test_resumes_on_other_ranks(self):
        case = (*VALVE, "Time/End=0.002")
        whole = self.run_case(*case, output="run")
        sorted(whole.directory.glob("checkpoints/*.h5"))[-1].unlink()
        run = self.run_case(*case, output="run", ranks=3, flags=["--resume"])
        self.assertIn("Resuming from step", run.stdout)
        self.assert_agree(run.rows, whole.rows, 1e-6)
