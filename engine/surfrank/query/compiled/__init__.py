"""The numba forms of the hot loops. Each is tested equal to its NumPy reference."""
