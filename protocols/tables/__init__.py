"""What routers compute from their databases."""
