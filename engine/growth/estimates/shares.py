"""The limits of a share of simulated studies."""

import math

from engine.inference.link_functions import Z95


def share_limits(share: float | None, trials: int) -> dict[str, float | None]:
    """Wilson's (1927) 95% limits, which keep their width at 0 and 1.

    (p + z²/2n ± z sqrt(p (1 - p) / n + z²/4n²)) / (1 + z²/n)
    """
    if share is None or not trials:
        return {"lower": None, "upper": None}
    pull = Z95**2 / trials
    centre = (share + pull / 2) / (1 + pull)
    reach = Z95 * math.sqrt(share * (1 - share) / trials + pull / (4 * trials)) / (1 + pull)
    return {"lower": round(centre - reach, 12), "upper": round(centre + reach, 12)}
