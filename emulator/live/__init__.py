"""Networks that run by the wall clock: the controller, its HTTP API, processes and containers."""
