"""Networks that `qosemu up` starts, and that later commands find by name."""
