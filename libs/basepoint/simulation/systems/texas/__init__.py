"""The default grid: Texas's shape at about a third of its size, drawn afresh from each seed."""
