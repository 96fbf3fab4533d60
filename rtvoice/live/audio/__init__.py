"""The kernels that every back end runs on its audio thread. They never wait, and allocate nothing."""
