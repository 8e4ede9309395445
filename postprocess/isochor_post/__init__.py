"""Plots, sweeps and renders Isochor's runs."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]  # Holds prm/, in a checkout and when installed.


class UserError(Exception):
    """A fault that the user can mend, reported without a traceback."""
