"""Runs a case once, and again only if its file or its settings have changed."""

import json
import resource
import subprocess
from pathlib import Path

from isochor_post import ROOT, UserError

from .cases import Case


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(solver: str, case: Case, directory: Path) -> float:
    """Returns the processor time of the run, in seconds."""
    file = ROOT / "prm" / f"{case.name}.prm"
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
