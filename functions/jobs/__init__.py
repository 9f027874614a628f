"""The steps of jobs. The state machines that call them are in machines/."""
