"""Runs the paper's 2D studies, and sets their results beside the printed ones."""

import argparse
import collections
import fnmatch
from pathlib import Path

from . import ROOT, UserError, batch, plot, sweep_record
from .columns import read_statistics
from .paper import figures, tables
from .paper.studies import LEFT_OUT, list_studies
from .paper.study import Study
from .paper.tables import Result, Results
from .process import SIMULATION_FAILED
from .sweep_record import Attempt


def declare(parser: argparse.ArgumentParser) -> None:
    parser.epilog = " ".join(LEFT_OUT.values())
    parser.add_argument("form", choices=["quick", "full"])
    parser.add_argument("--only", nargs="+", action="extend", metavar="STUDY",
                        help="run just these: names, or patterns such as 'cook-*'")
    parser.add_argument("--report", action="store_true",
                        help="run nothing, and report on what has finished so far")
    parser.add_argument("--trial", action="store_true",
                        help="try the machinery: three steps of each study's last run")
    parser.add_argument("-o", "--output", type=Path,
                        help="default: output/paper, or output/paper-trial")
    batch.declare(parser)


def select(studies: list[Study], patterns: list[str]) -> list[Study]:
    names = [study.name for study in studies]
    for pattern in patterns:
        if not fnmatch.filter(names, pattern):
            raise UserError(f"There is no study '{pattern}'. The studies are: {', '.join(names)}.")
    return [study for study in studies
            if any(fnmatch.fnmatch(study.name, pattern) for pattern in patterns)]


def list_jobs(studies: list[Study], arguments: argparse.Namespace) -> dict[str, batch.Job]:
    extra = arguments.set + ["Time/Maximum steps=3"] * arguments.trial
    return {study.run_name(point): batch.Job(ROOT / "prm" / f"{study.case}.prm",
                                             study.settings_at(point) + extra)
            for study in studies for point in study.points()[-1 if arguments.trial else 0:]}


def read_result(study: Study, run: Path, attempt: Attempt | None, is_trial: bool) -> Result:
    if attempt is None or attempt.status not in ("finished", "failed"):
        return Result("to do")
    if attempt.status == "failed":
        return Result("failed" if attempt.exit_status == SIMULATION_FAILED else "error",
                      message=attempt.message)
    columns = read_statistics(run)
    if columns["time"][-1] < study.end * (1 - 1e-9) and not is_trial:
        return Result("cut short", message=f"It ended at t = {columns['time'][-1]:.4g}.")
    return Result("finished", columns)


def report_study(study: Study, results: Results, directory: Path) -> list[str]:
    """Writes its table and plots, and returns its paragraphs."""
    tables.write_csv(study, results, directory / f"{study.name}.csv")
    text = [f"## {study.title}", f"`prm/{study.case}.prm` until t = {study.end}. {study.notes}"]
    has_values = any(result.run for result in results.values())
    for measure in study.measures:
        limit = "" if measure.limit is None else f"; the limit is {measure.limit}"
        text += [f"{measure.title}{limit}:", tables.markdown_table(study, measure, results)]
        if has_values:
            picture = f"{study.name}-{measure.name}.png"
            figures.draw_measure(study, measure, results, directory / picture)
            text.append(f"![{measure.title}]({picture})")
    for curve in study.curves if has_values else []:
        picture = f"{study.name}-{curve.name}.png"
        figures.draw_curve(study, curve, results, directory / picture)
        text.append(f"![{curve.title}]({picture})")
    return text


def run(arguments: argparse.Namespace) -> int:
    studies = list_studies(arguments.form == "full")
    chosen = select(studies, arguments.only or ["*"])
    directory = arguments.output or Path("output", "paper-trial" if arguments.trial else "paper")
    plot.new_figure(1, 1)  # Misses Matplotlib now, if at all, and not after the runs.
    if not arguments.report:
        runs = batch.Batch(arguments, directory, list_jobs(chosen, arguments))
        with sweep_record.lock(directory):
            runs.plan()
            runs.run()
    elif not (directory / "sweep.json").is_file():
        raise UserError(f"There are no runs in {directory} to report on.")

    text = [f"# The paper's 2D studies: the {arguments.form} form",
            " ".join(LEFT_OUT[form] for form in dict.fromkeys(["full", arguments.form])),
            tables.LEGEND]
    if arguments.trial:
        text.append("**This is a trial of three steps. Its values mean nothing.**")
    if arguments.set:
        text.append(f"**Every run also has** `{'`, `'.join(arguments.set)}`.")
    if arguments.keep_outdated:
        text.append("**Some runs may be from another solver or other files.**")
    jobs = list_jobs(studies, arguments)
    solver = batch.find_solver(arguments) if arguments.isochor or not arguments.report else None
    attempts = batch.load_attempts(directory, jobs, solver, arguments.keep_outdated)
    counts: collections.Counter[str] = collections.Counter()
    for study in studies:
        results = {}
        for point in study.points():
            name = study.run_name(point)
            attempt = attempts.get(name) if name in jobs else None
            results[point] = read_result(study, directory / name, attempt, arguments.trial)
            if name in jobs and study in chosen:
                counts[results[point].status] += 1
        if any(result.status != "to do" for result in results.values()):
            text += report_study(study, results, directory)
        else:
            text += [f"## {study.title}", "Not run yet."]
    report = directory / "report.md"
    report.write_text("\n\n".join(text) + "\n", encoding="utf-8")

    print(", ".join(f"{n} {status}" for status, n in counts.items()) + f". See {report}")
    # A simulation that breaks down is one of the results.
    return 1 if counts["error"] else 4 if counts["to do"] else 0
