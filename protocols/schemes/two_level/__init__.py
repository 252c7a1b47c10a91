"""Two-level forwarding, and the blind flooding that it improves (Ghosh, Sarangan and Acharya)."""
