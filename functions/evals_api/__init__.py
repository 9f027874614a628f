"""The routes for labels, evals, their results and jobs."""
