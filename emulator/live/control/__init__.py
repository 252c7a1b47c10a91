"""The controller: it plays calls and faults into routers, and records what they report."""
