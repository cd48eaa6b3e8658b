"""The kernels that count statistics and their changes. They know no term by name."""
