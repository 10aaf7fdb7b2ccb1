"""What we write and read back: models, checkpoints, run directories and results."""
