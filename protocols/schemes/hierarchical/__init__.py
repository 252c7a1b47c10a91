"""Routing on two levels, within domains and between them (Lui, Nahrstedt and Chen)."""
