"""Lets `python -m pvetl` stand for the `pvetl` command."""

from pvetl.cli import main

main()
