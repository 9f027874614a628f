"""The built-in learner: from labelled traces to a short Python function and its honest score."""

from spanloom.learner.learning import Example, Learned, input_groups, learn

__all__ = ["Example", "Learned", "input_groups", "learn"]
