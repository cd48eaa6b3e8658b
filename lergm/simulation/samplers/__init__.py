"""The kernels that draw ties. `sampler` picks the one that suits a block."""
