"""The DC network model, shift factors and contingency screening."""
