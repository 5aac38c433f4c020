def judged(figures, target, met):
    """Print a measurement beside its target, and return whether it was met."""
    print(f"{figures}; the target of {target} is {'met' if met else 'MISSED'}", flush=True)
    return met
