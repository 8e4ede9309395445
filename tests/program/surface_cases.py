"""Small cases with surface coupling, as the text of their files, and what their tests share."""

import numpy as np

from case_text import vector
from harness import ProgramTest
from rigid_cases import section


def rubber(modulus):
    return section("Material", Model="neo-Hookean", Shear_modulus=modulus)


def brick(lower, upper, **entries):
    shape = vector(f"{low} + {high - low}*s{d + 1}"
                   for d, (low, high) in enumerate(zip(lower, upper)))
    return section("Mesh", Shape="box", Map=shape, **entries)


def round_mesh(centre, radius, **entries):
    return section("Mesh", Shape="hyper_ball", Arguments=f"{vector(centre)} : {radius} : false",
                   **entries)


def solid(mesh, material, probe, *parts, name="solid", **entries):
    """The probe is called mark."""
    return section(f"Structure {name}", mesh, material, *parts,
                   section("Probe mark", Point=vector(probe)) if probe else "",
                   Coupling="surface", **entries)


def swing(run, column, n_periods):
    """Half the range of the last periods, and their frequency."""
    time, values = np.array(run.column("time")), np.array(run.column(column))
    late = values[time > 0.8 * time[-1]]
    values = values - (late.min() + late.max()) / 2
    rises = np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))[-n_periods - 1:]
    crossings = time[rises] - values[rises] * np.diff(time)[rises] / np.diff(values)[rises]
    return np.ptp(values[rises[0]:rises[-1]]) / 2, n_periods / (crossings[-1] - crossings[0])


class SurfaceTest(ProgramTest):
    def calm_run(self, *arguments, **options):
        """A run that neither rolls back nor warns."""
        run = self.run_case(*arguments, **options)
        self.assertNotIn("Rolling back", run.stdout)
        self.assertNotIn("Warning", run.stdout + run.stderr)
        return run

    def assert_within(self, value, expected, share):
        print(f"[{value / expected - 1:+.2%}]", end=" ", flush=True)
        self.assertAlmostEqual(value / expected, 1, delta=share)
