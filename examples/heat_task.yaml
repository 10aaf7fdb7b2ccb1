k0: 0.05
slope: 1.0
