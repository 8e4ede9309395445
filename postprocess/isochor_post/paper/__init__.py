"""The 2D studies of Li, Gruninger, Lee and Griffith: what to run, measure and report."""
