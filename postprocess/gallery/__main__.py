"""The command line, which scripts/gallery starts."""

import argparse
import sys
from pathlib import Path

from isochor_post import ROOT, UserError

from . import kernel_plot, pictures, runs
from .cases import CASES


def main() -> int:
    names = [*(case.name for case in CASES), "kernels"]
    parser = argparse.ArgumentParser(prog="scripts/gallery", description="Redraws the gallery.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of: {', '.join(names)}")
    parser.add_argument("--isochor", default=str(ROOT / "build" / "isochor"), help="the solver")
    parser.add_argument("--runs", type=Path, default=ROOT / "output" / "gallery",
                        help="keeps the runs; remove it to repeat them (default: output/gallery)")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "docs" / "gallery",
                        help="the pictures' folder (default: docs/gallery)")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(names):
        parser.error(f"there is no picture '{name}'")
    chosen = arguments.names or names

    try:
        arguments.output.mkdir(parents=True, exist_ok=True)
        if "kernels" in chosen:
            print(kernel_plot.save(arguments.output))
        for case in (case for case in CASES if case.name in chosen):
            seconds = runs.run(arguments.isochor, case, arguments.runs / case.name)
            path = pictures.save(case, arguments.runs / case.name, arguments.output)
            print(f"{path}: the run took {seconds:.1f} s of one core", flush=True)
    except (UserError, OSError) as error:
        print(f"gallery: {error}", file=sys.stderr)
        return 1
    return 0


sys.exit(main())
