"""The public benchmarks in examples/gallery, their references, and DeepXDE beside us."""
