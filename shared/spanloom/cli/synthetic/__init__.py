"""The made-up data of `spanloom demo`."""
