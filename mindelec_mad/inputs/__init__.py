"""Reading what users write: tables, YAML, and configs."""
