"""The annual, monthly and daily tests, on a planning model of the grid."""
