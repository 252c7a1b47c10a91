"""Source routing that tolerates imprecise state (Yuan and Zheng, section 4)."""
