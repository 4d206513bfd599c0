"""The market study's report: the answer, then profit, prices, operation and the solver's record."""

import xarray as xr

from ucsim.report import Page
from ucsim.studies.market.page import answer, backcast, dispatch, prices, profit, quality
from ucsim.studies.market.page.points import simulations
from ucsim.studies.market.settings import MarketStudy


def page(study: MarketStudy, results: xr.Dataset) -> Page:
    """The report of any grid. A section that the results cannot fill is left out."""
    simulated = simulations(results)
    sections = [
        answer.table(study, results),
        *backcast.sections(study, simulated),
        *profit.sections(study, simulated),
        *prices.sections(simulated),
        *dispatch.sections(simulated),
        *quality.sections(study, simulated),
    ]
    words = [*backcast.in_words(simulated), answer.in_words(study, results)]
    words += profit.best_bus(simulated)
    notices = [*quality.notices(study, simulated), *backcast.notices(simulated)]
    return Page(study.title, "\n".join(words), sections, notices)
