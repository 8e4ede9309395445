"""What rigid bodies add to a step, and how long a large surface takes to set up."""

import math
import statistics
import struct
import tempfile
import time
from pathlib import Path

from cases import CASES
from runs import Case, run

# Their viscous number, nu dt / dx^2, is below 0.5.
BOXES = {
    "2D": (CASES["cavity"].for_steps(300), "(X - 0.5)^2 + (Y - 0.5)^2 < 0.15^2"),
    "3D": (CASES["cavity-3d"].for_steps(60),
           "(X - 0.5)^2 + (Y - 0.5)^2 + (Z - 0.5)^2 < 0.15^2"),
}


def added_shares(empty: Case, cases: list[Case], n_repeats: int) -> list[float]:
    """Of a step of the empty box. The runs take turns, so that a drifting machine cancels."""
    turns = [[run(case).step for case in (empty, *cases)] for _ in range(n_repeats)]
    return [statistics.median(turn[i + 1] / turn[0] for turn in turns) - 1
            for i in range(len(cases))]


def one_body(n_repeats: int) -> None:
    for name, (empty, shape) in BOXES.items():
        fixed = empty.with_settings(f"Rigid body ball/Inside={shape}")
        free = fixed.with_settings("Rigid body ball/Free=all", "Rigid body ball/Density=2")
        shares = added_shares(empty, [fixed, free], n_repeats)
        print(f"{name}: a fixed ball adds {shares[0]:.1%} to a step, a free one {shares[1]:.1%}")


def many_bodies(n_repeats: int) -> None:
    empty = BOXES["2D"][0]
    counts = (10, 100)
    cases = [empty.with_settings(*(
        f"Rigid body disc{i}/{entry}" for i in range(n) for entry in (
            f"Inside=(X - {0.05 + i % 10 / 10})^2 + (Y - {0.05 + i // 10 / 10})^2 < 0.025^2",
            "Free=all", "Density=2"))) for n in counts]
    for n, share in zip(counts, added_shares(empty, cases, n_repeats)):
        print(f"Each of {n} free discs adds {share / n:.2%} to a step")


def vessel(n_repeats: int) -> None:
    full = Case("benchmarks/duct.prm").for_steps(500)
    pipe = full.with_settings(
        "Rigid body pipe/Inside=(Y - 0.25 - 0.5*X)^2 + (Z - 0.3 - 0.4*X)^2 < 0.1/pi",
        "Rigid body pipe/Solid side=outside")
    share, = added_shares(full, [pipe], n_repeats)
    print(f"A pipe that fills a tenth of its box costs {1 + share:.2f} times the full box")


def write_torus(path: Path, n_around: int, n_across: int) -> None:
    def point(i: int, j: int) -> tuple[float, float, float]:
        a, b = math.tau * (i % n_around) / n_around, math.tau * (j % n_across) / n_across
        radius = 0.3 + 0.15 * math.cos(b)
        return 0.5 + radius * math.cos(a), 0.5 + radius * math.sin(a), 0.5 + 0.15 * math.sin(b)

    with open(path, "wb") as file:
        file.write(bytes(80) + struct.pack("<I", 2 * n_around * n_across))
        for i in range(n_around):
            for j in range(n_across):
                for third in (point(i + 1, j), point(i, j + 1)):
                    file.write(struct.pack("<12fH", 0, 0, 0, *point(i, j), *point(i + 1, j + 1),
                                           *third, 0))


def large_surface(n_repeats: int) -> None:
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / "torus.stl"
        write_torus(path, 1000, 500)
        case = Case("prm/cavity-3d.prm", ("Constants/N=128", f"Rigid body ring/Mesh/File={path}"))
        seconds = []
        for _ in range(n_repeats):
            start = time.monotonic()
            run(case.for_steps(1))
            seconds.append(time.monotonic() - start)
    print(f"A million triangles on 128^3 cells: {statistics.median(seconds):.1f} s to one step")
