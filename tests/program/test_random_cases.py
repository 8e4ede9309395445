"""Any small valid case finishes on automatic steps. ISOCHOR_RANDOM_CASES asks for more of them."""

import os

from harness import ProgramTest
from random_cases import KINDS, random_case

N_CASES = int(os.environ.get("ISOCHOR_RANDOM_CASES", len(KINDS)))


class RandomCases(ProgramTest):
    def test_finish_without_a_rollback_and_keep_their_volume(self):
        for seed in range(N_CASES):
            with self.subTest(seed=seed):
                case = random_case(seed)
                run = self.run_case(case)
                self.assertNotIn("Rolling back", run.stdout)
                # Linear simplices keep their volume only by patches.
                self.assertLess(max(row.get("body.jacobian_max", 0) for row in run.rows),
                                0.3 if "Element = P1" in case else 0.05)
                self.assertLess(max(abs(row["body.volume_error"]) for row in run.rows), 0.05)
