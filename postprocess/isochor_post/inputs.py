"""Tells whether the solver and the files behind a result are still as they were."""

import dataclasses
import functools
import os
import zlib
from pathlib import Path

# The solver lists what it reads in the file that this names; see isochor/input/input_list.h.
LIST_VARIABLE = "ISOCHOR_INPUT_LIST"
LIST_HEADING = "# Isochor's input list, format 1"
MISSING = "missing"


def checksum(path: Path) -> str:
    """As the solver writes it."""
    try:
        if not path.is_file():
            return MISSING
        status = path.stat()
        return read_checksum(path, (status.st_ino, status.st_size, status.st_ctime_ns))
    except OSError:
        return MISSING


@functools.cache
def read_checksum(path: Path, state: tuple[int, ...]) -> str:
    """The state is only for the cache, which lets many runs share one reading of a mesh."""
    crc = size = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            crc = zlib.crc32(block, crc)
            size += len(block)
    return f"{crc:x}:{size}"


def name_from(folder: Path, path: Path) -> str:
    """Relative, so that a copy of a project looks at its own files, unless that loses a link."""
    if path.is_relative_to(folder.absolute()):
        return str(path.relative_to(folder.absolute()))
    if os.path.realpath(path.parent) == os.path.normpath(path.parent):
        return os.path.relpath(path, folder.resolve())
    return str(path)


@dataclasses.dataclass
class Inputs:
    solver: str
    solver_checksum: str
    files: dict[str, str]  # Checksums, by the path from the case's folder.

    @staticmethod
    def before_run(solver: Path) -> "Inputs":
        return Inputs(str(solver.absolute()), checksum(solver), {})

    def add_listed(self, listing: Path, case: Path) -> None:
        """Takes in the solver's list, if it has written one."""
        lines = os.fsdecode(listing.read_bytes()).split("\n") if listing.is_file() else [""]
        if lines[0] != LIST_HEADING:
            return
        for line in lines[1:-1]:
            listed, _, path = line.partition(" ")
            # The program is a file like any other where the solver is a script that starts it.
            if listed != self.solver_checksum:
                self.files.setdefault(name_from(case.parent, Path(path)), listed)

    def find_change(self, case: Path, settings: list[str], solver: Path | None) -> str | None:
        """Says what is no longer as it was. The solver is by default the one that ran, if it is
        still there."""
        if checksum(solver or Path(self.solver)) not in (self.solver_checksum, MISSING):
            return "the solver has changed"
        for name, listed in self.files.items():
            if checksum(case.parent / name) != listed:
                return f"{os.path.normpath(case.parent / name)} has changed"
        # A path in a setting starts from the working directory, which may now be another.
        names_read = {Path(name).name for name in self.files}
        for path in (Path(setting.partition("=")[2].strip(" \"'")) for setting in settings):
            if path.name in names_read and checksum(path) not in (*self.files.values(), MISSING):
                return f"{path} is another file"
        return None
