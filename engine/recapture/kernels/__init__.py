"""The kernels of the models that do not use the forward one."""
