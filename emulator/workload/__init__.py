"""What happens to a network: calls, traces and events."""
