"""The untreated voice into a call, in plain Python, for as long as the kernels of the other back ends compile."""
