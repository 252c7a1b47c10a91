"""Watching a run: records, the oracle, the audit, and the files that they end up in."""
