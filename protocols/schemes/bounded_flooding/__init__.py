"""Kweon and Shin's bounded flooding, and the link-state routing that they compare it with."""
