"""Sweeps over a scenario's keys, and the papers' experiments and claims built on them."""
