"""LLM observability and evals on serverless AWS."""

import gc
import os

__version__ = "0.1.0"

# Imports and decoded requests make many objects and little garbage. At the default threshold the
# collector walks them again and again, and this must be set before any other module loads.
GC_THRESHOLD = 100_000
if "AWS_LAMBDA_FUNCTION_NAME" in os.environ:
    gc.set_threshold(GC_THRESHOLD)
