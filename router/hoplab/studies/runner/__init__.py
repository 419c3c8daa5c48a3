"""What all studies and sweeps share: seeded trials, workers, checkpoints, intervals and reports."""
