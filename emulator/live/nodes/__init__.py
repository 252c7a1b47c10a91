"""Routers in other processes: the process itself, and the controller's way to it."""
