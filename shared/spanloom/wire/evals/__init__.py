"""The domain as the evals API shows it."""
