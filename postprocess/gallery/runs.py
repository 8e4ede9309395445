"""Runs a case once, and again only if its file or its settings have changed."""

import json
import re
import resource
import subprocess
from pathlib import Path

from isochor_post import ROOT, UserError

from .cases import Case


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def extract_tutorial(page: Path, folder: Path) -> Path:
    """Saves the files that the page prints, and makes its meshes. Returns its case."""
    text = page.read_text("utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in re.findall(r"(?s)\sas `([\w.]+)`:\n\n```\n(.*?)```", text):
        (folder / name).write_text(content, "utf-8")
    for command in re.findall(r"(?m)^gmsh -.*", text):
        subprocess.run(command.split(), cwd=folder, stdout=subprocess.DEVNULL, check=True)
    return next(folder.glob("*.prm"))


def run(solver: str, case: Case, directory: Path) -> float:
    """Returns the processor time of the run, in seconds."""
    file = ROOT / "prm" / f"{case.name}.prm"
    if case.is_tutorial:
        file = extract_tutorial(ROOT / "docs" / f"{case.name}.md", directory / "input")
    request = [file.read_text("utf-8"), *case.settings]
    record = directory / "gallery.json"
    if record.is_file():
        done = json.loads(record.read_text())
        if done["request"] == request:
            return float(done["seconds"])
        record.unlink()

    overrides = [word for setting in case.settings for word in ("--set", setting)]
    start = processor_seconds()
    result = subprocess.run([solver, str(file), "--output", str(directory), *overrides],
                            capture_output=True, text=True, check=False)
    if result.returncode != 0:
        raise UserError(f"{case.name} ended with status {result.returncode}: {result.stderr}")
    seconds = processor_seconds() - start
    record.write_text(json.dumps({"request": request, "seconds": seconds}))
    return seconds
