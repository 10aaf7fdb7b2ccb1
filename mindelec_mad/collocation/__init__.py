"""The least-squares engine: Levenberg–Marquardt on the network's weights, at collocation points.

docs/engine.md has its equations. `one_task.py` is the place to start reading.
"""
