import psutil


def _stolen_and_all_s():
    times = psutil.cpu_times()
    return getattr(times, "steal", 0.0), sum(times)


_since = _stolen_and_all_s()


def judged(figures, target, met):
    """Print a measurement beside its target, and return whether it was met.

    It also prints the share of CPU time that a virtual machine's host took since the last verdict.
    """
    global _since
    before, _since = _since, _stolen_and_all_s()
    stolen = (_since[0] - before[0]) / max(_since[1] - before[1], 1e-9)
    verdict = f"the target of {target} is {'met' if met else 'MISSED'}"
    print(f"{figures}; {verdict} ({stolen:.0%} of CPU time stolen)", flush=True)
    return met
