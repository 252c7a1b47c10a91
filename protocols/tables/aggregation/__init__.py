"""Topology aggregation (Lui, Nahrstedt and Chen, section 4): staircases, lines, mesh and star."""
