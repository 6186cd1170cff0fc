"""To and from DisCoPy and NumPy."""
