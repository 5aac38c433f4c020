"""A world of plants, weather, meters, an EMS and QSEs, as pure functions of a seed."""
