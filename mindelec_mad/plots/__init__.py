"""Pictures. They are drawn without pyplot, so no window opens and no global state changes."""
