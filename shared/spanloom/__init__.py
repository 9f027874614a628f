"""LLM observability and evals on serverless AWS."""

__version__ = "0.1.0"
