"""The other RTS-GMLC cases of pglib-uc, rebuilt from one of them and the system's own series.

    python benchmarks/rts_days.py --data DIR --out DIR [--days MM-DD ...]

Then `python benchmarks/peers.py --library DIR`. The two cases at hand differ only in their load and
renewables; the script stops unless it rebuilds both to the hundredth of a MW.
"""

import argparse
import copy
import json
from pathlib import Path

import numpy as np
import pandas as pd

OTHER_DAYS = "02-09 03-05 04-03 05-05 06-09 08-12 09-20 10-27 11-25 12-23"
RESERVE_SHARE = 0.03


def rebuilt(template: dict, series: Path, day: str) -> dict:
    first = (pd.Timestamp(f"2020-{day}").day_of_year - 1) * 24

    def two_days(kind):
        return pd.read_csv(next((series / kind).glob("DAY_AHEAD*"))).iloc[first : first + 48, 4:]

    case, load_mw = copy.deepcopy(template), two_days("Load").sum(axis=1).round(2)
    case["demand"], case["reserves"] = load_mw.tolist(), (RESERVE_SHARE * load_mw).tolist()
    for kind in ("Hydro", "RTPV", "PV", "WIND"):
        for name, mw in two_days(kind).items():
            generator = case["renewable_generators"][name]
            generator["power_output_maximum"] = mw.tolist()
            generator["power_output_minimum"] = (mw * (kind in ("Hydro", "RTPV"))).tolist()
    return case


def hourly(case: dict) -> np.ndarray:
    limits = [
        generator[f"power_output_{end}"]
        for _, generator in sorted(case["renewable_generators"].items())
        for end in ("minimum", "maximum")
    ]
    return np.array([case["demand"], case["reserves"], *limits])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--days", nargs="+", default=OTHER_DAYS.split())
    given = parser.parse_args()
    series = given.data / "rts-gmlc" / "timeseries_data_files"
    known = {
        day: json.loads((given.data / "pglib-uc" / f"rts_gmlc_2020-{day}.json").read_text())
        for day in ("01-27", "07-06")
    }
    for (day, case), other in zip(known.items(), reversed(known.values()), strict=True):
        ours = rebuilt(other, series, day)
        alike = ours["thermal_generators"] == case["thermal_generators"]
        if not alike or np.abs(hourly(ours) - hourly(case)).max() > 0.0101:
            raise SystemExit(f"the rebuilt {day} differs from the library's")
    given.out.mkdir(parents=True, exist_ok=True)
    for day in given.days:
        case = rebuilt(known["01-27"], series, day)
        (given.out / f"rts_gmlc_2020-{day}.json").write_text(json.dumps(case))
