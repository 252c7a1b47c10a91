"""Text files as people save them: one way in for every reader."""
