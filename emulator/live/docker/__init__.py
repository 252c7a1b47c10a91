"""Docker: its commands, the image, the Compose file, and what a container is given."""
