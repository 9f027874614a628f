"""How a model is asked for an eval, and how its answers are judged. Nothing here does I/O."""
