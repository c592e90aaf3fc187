"""The ``predation`` command. ``app`` declares the options, and each command has a module."""

from predation_dagster.cli.app import main as main
