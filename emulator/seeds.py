"""Separate random streams from one seed, so that using one never shifts another."""

from random import Random


def stream(seed: int, *purpose: object) -> Random:
    # Seeding with a string goes through SHA-512, not through Python's salted hash.
    return Random("/".join(map(str, (seed, *purpose))))
