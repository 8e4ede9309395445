"""The command line."""

import argparse
import sys

from . import UserError, plot, render, reproduce, sweep


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="isochor-post", description="Plot, sweep and render Isochor's runs.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, declare, run, purpose in (
        ("plot", plot.declare, plot.run, "plot columns of one run or several"),
        ("sweep", sweep.declare, sweep.run, "run a case over lists of values"),
        ("render", render.declare, render.run, "make pictures or an animation with ParaView"),
        ("reproduce", reproduce.declare, reproduce.run, "run the paper's 2D studies"),
    ):
        command = commands.add_parser(name, help=purpose, description=purpose)
        declare(command)
        command.set_defaults(command=run)
    arguments = parser.parse_args(sweep.mark_values(sys.argv[1:]))

    try:
        return int(arguments.command(arguments))
    except (UserError, OSError) as error:
        print(f"isochor-post: {error}", file=sys.stderr)
        return 2 if isinstance(error, UserError) else 1
    except KeyboardInterrupt:
        return 130
