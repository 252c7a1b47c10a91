"""The HTTP API, its guard and its client."""
