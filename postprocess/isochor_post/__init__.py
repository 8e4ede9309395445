"""Plots, sweeps and renders Isochor's runs."""


class UserError(Exception):
    """A fault that the user can mend, reported without a traceback."""
