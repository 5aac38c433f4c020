"""What the EMS and its operators say of a resource: telemetry, limits and overrides."""
