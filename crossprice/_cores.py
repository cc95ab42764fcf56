"""How many cores this process may use."""

from functools import cache


@cache
def available_cores() -> int:
    """Respects CPU affinity and container quotas."""
    import joblib

    return int(joblib.cpu_count())
