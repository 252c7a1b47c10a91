"""Failures that are not the user's input. For that, see `topologies.errors`."""


class RunError(RuntimeError):
    """A run cannot go on. The message is complete, so no traceback is shown."""
