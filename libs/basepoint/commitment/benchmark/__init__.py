"""The problem of the public benchmark pglib-uc: one bus, ramps, spinning reserve and renewables."""
