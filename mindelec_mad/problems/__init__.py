"""The paper's PDE families, one a file. No family names a method."""

# By module: the class, and a key that gives its task files away.
BUILT_IN = {
    "burgers": ("Burgers", "viscosity"),
    "laplace": ("Laplace", "boundary"),
    "maxwell": ("Maxwell", "eps_r"),
    "ode": ("Ode", "eta"),
}
