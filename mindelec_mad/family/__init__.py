"""What a family is written with: `Family`, `Constraint`, domains and units."""
