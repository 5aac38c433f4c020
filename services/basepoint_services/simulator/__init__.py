"""A grid, its EMS and its QSEs, played through the public topics. It is not for production."""
