"""Make the weights of restore's network."""
