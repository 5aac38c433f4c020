"""Between the EMS and the market: a frozen snapshot for each run, and base points back."""
