"""Routers in containers: the Compose file, the engine, and what runs inside."""
