"""The `netflow` command: parse, call, print."""

from netflow.cli._commands import main

__all__ = ["main"]
