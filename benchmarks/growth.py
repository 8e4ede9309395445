"""How time and memory grow with the ranks, the grid, the solid and the output."""

from collections.abc import Callable

from cases import CASES
from runs import Case, Cost, median_run, peaks_by_rank, run


def in_turns(n_repeats: int, first: Callable[[], Cost],
             second: Callable[[], Cost]) -> tuple[Cost, Cost]:
    """The couple with the median ratio. Taking turns cancels a drift of the machine's speed."""
    couples = [(first(), second()) for _ in range(n_repeats)]
    return sorted(couples, key=lambda couple: couple[0].step / couple[1].step)[n_repeats // 2]


def ranks(n_repeats: int) -> None:
    band = CASES["band"].with_settings("Constants/N=256").for_steps(1000)
    large = CASES["cavity-3d"].with_settings("Constants/N=128").for_steps(60)
    for name, case in (("cavity-3d", CASES["cavity-3d"]), ("cavity-3d at N = 128", large),
                       ("band at N = 256", band),
                       ("valve-coarse", Case("prm/valve-coarse.prm").for_steps(400))):
        one, two = (cost.step for cost in in_turns(n_repeats, lambda: run(case),
                                                   lambda: run(case, n_ranks=2)))
        print(f"{name}: {1e3 * one:.2f} ms on one rank and {1e3 * two:.2f} on two, "
              f"{one / two:.2f} times as fast")


def grid(n_repeats: int) -> None:
    for name, n, n_steps in ("cavity", 800, 200), ("cavity-3d", 144, 40):
        larger = CASES[name].with_settings(f"Constants/N={n}").for_steps(n_steps)
        small, large = (median_run(case, n_repeats, with_pair=True)
                        for case in (CASES[name], larger))
        print(f"{name}: {small.pairs:.2f} pairs on {small.n_cells} cells and {large.pairs:.2f} on "
              f"{large.n_cells}, {large.pairs / small.pairs:.2f} times as many")


def solid(n_repeats: int) -> None:
    def of_solid(cost: Cost) -> float:
        return sum(cost.phases[phase] for phase in ("solid", "spreading", "interpolation"))

    cook = Case("prm/cook.prm", ("Grid/Cells=64, 64", "Time/Step=0.002*dx"))
    few, many = in_turns(n_repeats,
                         lambda: run(cook.with_settings("Constants/M=64").for_steps(3000)),
                         lambda: run(cook.with_settings("Constants/M=205").for_steps(400)))
    print(f"cook: the solid and its coupling take {1e3 * of_solid(few):.3f} ms for {few.n_nodes} "
          f"nodes and {1e3 * of_solid(many):.3f} for {many.n_nodes}, "
          f"{of_solid(many) / of_solid(few):.1f} times as long")


def memory(_: int) -> None:
    def peak(n: int, n_ranks: int) -> float:
        """With rows, fields, checkpoints and both of the states that a rollback keeps."""
        case = Case("prm/cavity-3d.prm", (f"Constants/N={n}", "Time/Step=auto", "Time/End=3*dx",
                                          "Time/Maximum steps=12", "Output/Field interval=dx/20",
                                          "Output/Checkpoint interval=dx/20"))
        return run(case, n_ranks).peak_bytes

    n = 144
    fixed = {n_ranks: peak(8, n_ranks) for n_ranks in (1, 8)}
    one, eight = (peak(n, n_ranks) - fixed[n_ranks] for n_ranks in (1, 8))
    print(f"cavity-3d at N = {n}: {one / n**3:.0f} bytes a cell beyond a fixed "
          f"{fixed[1] / 1e6:.0f} MB; the fullest of 8 ranks holds {eight / one:.0%} of that")


def solid_memory(_: int) -> None:
    def peaks(n: int, n_ranks: int) -> list[float]:
        """Of each rank, for a block of n^3 hexahedra with a clamp, a pressure and a probe."""
        block = [f"Structure block/{entry}" for entry in (
            "Mesh/Shape=box", f"Mesh/Cells={n}, {n}, {n}",
            "Mesh/Map=s1/2, 0.25 + s2/2, 0.25 + s3/2", "Tether clamp/On=xmin",
            "Material/Model=neo-Hookean", "Material/Shear modulus=1",
            "Pressure load/Value=t", "Probe tip/Point=0.5, 0.5, 0.5")]
        case = CASES["cavity-3d"].with_settings("Constants/N=32", "Time/Step=1e-4", *block)
        return peaks_by_rank(case.for_steps(16), n_ranks)

    one, eight = ([peak - fixed for peak, fixed in zip(peaks(100, n_ranks), peaks(4, n_ranks))]
                  for n_ranks in (1, 8))
    print(f"A million hexahedra take {one[0] / 1e6:.0f} MB on one rank. Of 8 ranks the first takes "
          f"{eight[0] / one[0]:.0%} of that, and the fullest other {max(eight[1:]) / one[0]:.0%}")


def overhead(_: int) -> None:
    defaults = ("Time/Step=auto",
                *(f"Output/{kind} interval=auto" for kind in ("Statistics", "Field", "Checkpoint")))
    cases = {"cook": ("Constants/M=64", "Structure plate/Tether clamp/Stiffness=auto"),
             "band": ("Structure band/Tether blocks/Stiffness=auto",),
             "cavity-3d": ()}
    for name, settings in cases.items():
        phases = run(Case(f"prm/{name}.prm", defaults + settings)).phases
        extra = {phase: phases.pop(phase) for phase in ("output", "checkpoint", "step_control")}
        rest = sum(phases.values())
        print(f"{name}: {sum(extra.values()) / rest:.1%} more, of which "
              + ", ".join(f"{phase} {seconds / rest:.1%}" for phase, seconds in extra.items()))
