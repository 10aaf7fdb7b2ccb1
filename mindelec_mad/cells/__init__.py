"""Networks with a latent input that carry derivatives forward with the value (Taylor mode)."""
