"""Runs the command line as `python -m spanloom`."""

from spanloom.cli.main import main

main(prog_name="spanloom")
