"""This module lets `python -m runner` run the command."""

from runner.cli import main

main()
