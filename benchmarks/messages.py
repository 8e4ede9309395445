"""Counts the messages of a step of the 3D cavity, and models 512^3 on many ranks from them."""

import math
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from runs import Case, run

N_MODELLED = 512
LATENCY = 2e-6  # seconds for each message, and for each stage of a reduction
BANDWIDTH = 0.4e9  # bytes a second for each rank: 200 Gbit/s, shared by a node of 64


@dataclass
class Traffic:
    """What the busiest rank sends in a step."""

    messages: float
    bytes: float

    def __str__(self) -> str:
        return f"{self.messages:.0f} messages, {self.bytes / 1e6:.2f} MB"


def cavity(n: int) -> Case:
    """With the viscosity at which it takes as many viscous sweeps as the modelled grid does."""
    return Case("prm/cavity-3d.prm", (f"Constants/N={n}", "Time/Step=0.25*dx",
                                      f"Fluid/Viscosity={0.001 * N_MODELLED / n}"))


def count(n: int, n_ranks: int) -> tuple[Traffic, float]:
    """And the reductions. Open MPI counts them in two runs, whose difference has no set-up."""
    def totals(n_steps: int) -> list[list[int]]:
        with tempfile.TemporaryDirectory() as folder:
            options = {"pml_monitoring_enable": "2", "pml_monitoring_enable_output": "3",
                       "pml_monitoring_filename": f"{folder}/rank", "mpi_yield_when_idle": "1"}
            run(cavity(n).for_steps(n_steps), n_ranks,
                mpi_options=[word for item in options.items() for word in ("--mca", *item)])
            texts = [Path(folder, f"rank.{rank}.prof").read_text() for rank in range(n_ranks)]
        patterns = r"^E\t.*?(\d+) msgs", r"^E\t.*?(\d+) bytes", r"^A2A\t.*?(\d+) msgs"
        return [[sum(map(int, re.findall(pattern, text, re.MULTILINE))) for text in texts]
                for pattern in patterns]

    messages, n_bytes, reductions = (max(b - a for a, b in zip(short, long)) / 4
                                     for short, long in zip(totals(2), totals(6)))
    return Traffic(messages, n_bytes), reductions


def patches(n_ranks: int) -> list[int]:
    """Along each direction, as source/grid/grid.cc cuts a cube among a power of two."""
    counts = [1, 1, 1]
    while math.prod(counts) < n_ranks:
        counts[max(range(3), key=lambda d: 2.5**d / counts[d])] *= 2
    return counts


def transposes(n: int, n_ranks: int) -> Traffic:
    """To the pencils of source/fluid/direct_solver.cc along x, y and z, and back."""
    columns = 1 if n_ranks <= n else 2**math.ceil(math.log2(n_ranks) / 2)
    rows = n_ranks // columns
    _, along_y, along_z = patches(n_ranks)
    partners = [math.ceil(columns / along_y) * math.ceil(rows / along_z), columns, rows]
    return Traffic(2 * sum(n_partners - 1 for n_partners in partners),
                   16 * n**3 / n_ranks * sum(1 - 1 / n_partners for n_partners in partners))


def borders(n: int, n_ranks: int) -> tuple[int, float]:
    """How many sides of an inner patch meet other patches, and their cells."""
    counts = patches(n_ranks)
    sides = [min(count - 1, 2) for count in counts]
    return sum(sides), sum(k * n**2 * count / n_ranks for k, count in zip(sides, counts))


def report(_: int) -> None:
    measured, reductions = count(64, 64)
    print(f"Measured, 64^3 on 64 ranks: {measured}, {reductions:.0f} reductions")

    def predict(n: int, n_ranks: int) -> Traffic:
        """What the transposes do not explain is ghosts, and grows with a patch's borders."""
        known, wanted = transposes(64, 64), transposes(n, n_ranks)
        sides, cells = (new / old for new, old in zip(borders(n, n_ranks), borders(64, 64)))
        return Traffic(wanted.messages + sides * (measured.messages - known.messages),
                       wanted.bytes + cells * (measured.bytes - known.bytes))

    print(f"Measured, 128^3 on 16 ranks: {count(128, 16)[0]}; the model has {predict(128, 16)}")
    alone = run(cavity(144).for_steps(40))
    per_cell = alone.step / alone.n_cells
    print(f"A model of {N_MODELLED}^3, at a measured {1e9 * per_cell:.0f} ns for each cell:")
    for n_ranks in 64, 256, 1024, 4096:
        traffic = predict(N_MODELLED, n_ranks)
        work = per_cell * N_MODELLED**3 / n_ranks
        waiting = (LATENCY * (traffic.messages + reductions * math.log2(n_ranks))
                   + traffic.bytes / BANDWIDTH)
        print(f"{n_ranks:6} ranks: {traffic}, {1e3 * (work + waiting):.1f} ms a step, "
              f"efficiency {work / (work + waiting):.0%}")
