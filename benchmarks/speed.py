"""Measures every figure of docs/performance.md, or those of the parts that are named."""

import argparse

import cases
import crowds
import growth
import messages
import races
import walls

STUDIES = {"ranks": growth.ranks, "grid": growth.grid, "solid": growth.solid,
           "memory": growth.memory, "solid-memory": growth.solid_memory,
           "overhead": growth.overhead, "messages": messages.report,
           "one-body": walls.one_body, "many-bodies": walls.many_bodies,
           "crowd": crowds.report, "vessel": walls.vessel, "large-surface": walls.large_surface}


def main() -> None:
    known = [*cases.CASES, *races.NAMES, *STUDIES]
    parser = argparse.ArgumentParser(prog="benchmarks/speed", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(known))
    parser.add_argument("-np", type=int, default=1, help="ranks for the cases")
    parser.add_argument("--repeats", type=int, default=3, help="runs, of which the median counts")
    parser.add_argument("--beside", metavar="PROGRAM",
                        help="time the cases and races beside another build of isochor, in turns")
    arguments = parser.parse_args()
    for name in set(arguments.parts) - set(known):
        parser.error(f"there is no part {name}; choose from {', '.join(known)}")

    parts = arguments.parts or known
    names = [name for name in parts if name in cases.CASES]
    races.report([name for name in parts if name in races.NAMES], arguments.repeats, arguments.np,
                 arguments.beside)
    if arguments.beside:
        if names:
            cases.compare(names, arguments.repeats, arguments.np, arguments.beside)
        return
    cases.report(names, arguments.repeats, arguments.np)
    for name in parts:
        if name in STUDIES:
            print(f"\n== {name}", flush=True)
            STUDIES[name](arguments.repeats)


if __name__ == "__main__":
    main()
