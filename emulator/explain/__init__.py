"""Explains why one call ended as it did, by repeating the run and tracing the call's messages."""
