"""The heart valve, on very coarse grids."""

import numpy as np

from harness import ProgramTest

MMHG = 1333.22
SMALL = ("Constants/N=18", "Output/Statistics interval=0.001", "Output/Checkpoint interval=0.001")


class Valve(ProgramTest):
    def test_shells_shut_and_open_again(self):
        """The pump is quickened: it falls below the aorta at t = 0.11, and passes it at 0.24."""
        run = self.run_case("valve-quick", "Constants/N=18", "Constants/stroke=0.15",
                            "Constants/beat=0.24", "Time/End=0.35")
        self.assertNotIn("Rolling back", run.stdout)
        time, flow, area, behind, ahead = (np.array(run.column(name)) for name in (
            "time", "valve.flow_rate", "valve.open_area", "ventricle.pressure", "aorta.pressure"))
        shut = (time > 0.2) & (time < 0.22)
        self.assertGreater(min((ahead - behind)[shut]), 50 * MMHG)
        self.assertLess(abs(np.mean(flow[shut])), 0.02 * max(flow))
        for stroke in (time < 0.2, time > 0.22):
            self.assertGreater(max(area[stroke]), 2.5)

    def test_pump_starts_a_flow_that_passes_every_meter(self):
        run = self.run_case("valve-paper", *SMALL, "Time/End=0.01")
        self.assertNotIn("Rolling back", run.stdout)
        last = run.last
        self.assertGreater(last["valve.flow_rate"], 5)
        self.assertAlmostEqual(last["aorta.flow_rate"] / last["ventricle.flow_rate"], -1, 3)
        self.assertAlmostEqual(last["valve.flow_rate"] / last["aorta.flow_rate"], 1, delta=0.1)
        self.assertGreater(last["ventricle.pressure"], last["aorta.pressure"])
        self.assertAlmostEqual(last["aorta.pressure"] / MMHG, 80, delta=1)
        self.assertGreater(last["tip.displacement_y"], 0)
        self.assertLess(abs(last["leaflets.volume_error"]), 1e-3)

    def test_filled_leaflets_open_wide_at_the_step_that_the_flow_allows(self):
        """Peaks of stiffness from the nodes' creep would lock the leaflets, and so would shorten
        the step. The two finer grids open to 3.6 cm^2, and convection alone takes 460 steps."""
        run = self.run_case("valve-paper", "Constants/N=24", "Output/Statistics interval=0.002",
                            "Time/End=0.14")
        self.assertGreater(max(run.column("valve.open_area")), 3.5)
        self.assertLess(run.last["step"], 1.25 * 460)

    def test_resumes_on_other_ranks(self):
        for name, tolerance in (("valve-paper", 1e-6), ("valve-quick", 1e-5)):
            case = (name, *SMALL, "Time/End=0.002")
            whole = self.run_case(*case, output=name)
            sorted(whole.directory.glob("checkpoints/*.h5"))[-1].unlink()
            run = self.run_case(*case, output=name, ranks=3, flags=["--resume"])
            self.assertIn("Resuming from step", run.stdout)
            self.assert_agree(run.rows, whole.rows, tolerance)
