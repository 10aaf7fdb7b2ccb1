"""What the commands share: arguments, messages and exit statuses."""
