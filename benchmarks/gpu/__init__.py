"""All that is to be checked and timed on a machine with an NVIDIA card."""
