"""The true network: which links work, what they are like, and what is booked on them."""
