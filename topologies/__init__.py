"""Networks: the model, readers of topology files, generators and built-in networks."""
