"""One probe that measures its way to the cheapest feasible path: a lazy search, with crankback."""
