"""The quantities of a solution, each with its error."""
