"""From YAML and scenarios to a validated study."""
