"""Figures drawn from a schedule."""

import numpy as np
import pandas as pd


def round_trip_efficiency(schedule: pd.DataFrame, step_hours: float) -> float:
    """Mean charge efficiency times mean discharge efficiency, each weighted by energy, so that
    what is left in the store at the end does not count as lost. NaN if it never discharges."""
    discharged_kwh = schedule["discharge_kw"].to_numpy().sum() * step_hours
    if discharged_kwh == 0:
        return np.nan
    charged_kwh = schedule["charge_kw"].to_numpy().sum() * step_hours
    level_kwh = schedule["level_kwh"].to_numpy()
    stored_kwh = np.maximum(np.diff(level_kwh, prepend=0.0), 0).sum()
    return stored_kwh / charged_kwh * discharged_kwh / (stored_kwh - level_kwh[-1])


def curtailment_events_mwh(schedule: pd.DataFrame, step_hours: float) -> np.ndarray:
    """The energy lost in each unbroken spell of curtailment."""
    curtailed_kw = schedule["curtailed_kw"].to_numpy()
    curtailing = curtailed_kw > 1e-6
    event = np.cumsum(np.diff(curtailing.astype(int), prepend=0) == 1) - 1
    return np.bincount(event[curtailing], curtailed_kw[curtailing]) * step_hours / 1000
