"""Runs a case once, and again only if its settings, its files or the solver have changed."""

import dataclasses
import json
import os
import re
import resource
import shutil
import subprocess
import tempfile
from pathlib import Path

from isochor_post import ROOT, UserError
from isochor_post.inputs import LIST_VARIABLE, Inputs

from .cases import Case

RECORD_VERSION = 2


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def extract_tutorial(page: Path, folder: Path) -> Path:
    """Saves the files that the page prints, and makes its meshes. Returns its last case."""
    text = page.read_text("utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    files = re.findall(r"(?s)\sas `([\w.]+)`:\n\n```\n(.*?)```", text)
    for name, content in files:
        (folder / name).write_text(content, "utf-8")
    for command in re.findall(r"(?m)^gmsh -.*", text):
        subprocess.run(command.split(), cwd=folder, stdout=subprocess.DEVNULL, check=True)
    return folder / str([name for name, _ in files if name.endswith(".prm")][-1])


def run(solver: str, case: Case, directory: Path) -> float:
    """Returns the processor time of the run, in seconds."""
    file = ROOT / "prm" / f"{case.name}.prm"
    if case.is_tutorial:
        file = extract_tutorial(ROOT / "docs" / f"{case.name}.md", directory / "input")
    program = Path(shutil.which(solver) or solver).absolute()
    if not program.is_file():
        raise UserError(f"Cannot find the solver {solver}. Name it with --isochor.")
    settings = list(case.settings)
    request = [file.read_text("utf-8"), *settings]
    record = directory / "gallery.json"
    if record.is_file():
        done = json.loads(record.read_text())
        if (done.get("version") == RECORD_VERSION and done["request"] == request
                and not Inputs(**done["inputs"]).find_change(file, settings, program)):
            return float(done["seconds"])
        record.unlink()

    inputs = Inputs.before_run(program)
    overrides = [word for setting in settings for word in ("--set", setting)]
    start = processor_seconds()
    with tempfile.NamedTemporaryFile() as listing:
        result = subprocess.run([str(program), str(file), "--output", str(directory), *overrides],
                                env={**os.environ, LIST_VARIABLE: listing.name},
                                capture_output=True, text=True, check=False)
        inputs.add_listed(Path(listing.name), file)
    if result.returncode != 0:
        raise UserError(f"{case.name} ended with status {result.returncode}: {result.stderr}")
    seconds = processor_seconds() - start
    record.write_text(json.dumps({"version": RECORD_VERSION, "request": request,
                                  "inputs": dataclasses.asdict(inputs), "seconds": seconds}))
    return seconds
