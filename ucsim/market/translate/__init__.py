"""From a PyPSA network to a `Problem`, refusing by name whatever is not modelled."""

from ucsim.market.translate.network import local_days, market_rules, translate

__all__ = ["local_days", "market_rules", "translate"]
