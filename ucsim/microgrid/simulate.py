"""A site's series and equipment to its schedule."""

from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ucsim.microgrid.equipment import AirStore, Diesels, MicrogridRules, WaterTank
from ucsim.microgrid.foresight import follow_foresight, lattice_shape
from ucsim.microgrid.physics import Conditions, Machine, Step, assemble, whole_steps
from ucsim.microgrid.rules import Policy, follow_export_rules, follow_microgrid_rules
from ucsim.microgrid.site import Site
from ucsim.settings import Settings


class Design(Settings):
    """What a microgrid and an export-limited farm have in common."""

    store: AirStore = AirStore()
    """The air store."""
    tank: WaterTank = WaterTank()
    """Its water tank, and the waste heat that it gets."""
    controller: Literal["rules", "foresight"] = "rules"
    """Rules that see only the present, or a dynamic programme that knows the whole series."""

    def simulate(self, site: Site) -> pd.DataFrame:
        """The schedule: `demand_kw`, `wind_kw` and the fields of `Step`, a row for each step."""
        machine, conditions = self.machine(site), self.conditions(site)
        rows = np.empty((len(site.time), len(Step._fields)))
        self.follow_rules(machine, conditions, rows)
        if self.controller == "foresight":
            # Foresight plans on a coarse lattice of levels, so rules that are near the best can
            # beat it.
            rows = min(rows, follow_foresight(machine, conditions, rows), key=_shortfall_and_fuel)
        schedule = pd.DataFrame(rows, site.time, list(Step._fields), copy=False)
        return schedule.assign(demand_kw=conditions.demand_kw, wind_kw=conditions.wind_kw)

    def check(self, site: Site) -> None:
        """Raises an `InputError` if it cannot be simulated on this site."""
        if self.controller == "foresight":
            lattice_shape(self.machine(site), self.conditions(site))

    def without_store(self) -> Self:
        """The baseline that the store is measured against, run by the rules."""
        return self.model_copy(update={"store": AirStore(energy_mwh=0), "controller": "rules"})

    def conditions(self, site: Site) -> Conditions:
        """The site's series as the kernels take them."""
        flows = np.zeros(13, dtype=bool)
        flows[list(self.tank.steam_months)] = self.tank.waste_heat == "steam"
        demand_kw, installed_kw = self._demand_and_installed_kw(site)
        # Copies, as numba compiles again for the read-only arrays that pandas hands out.
        return Conditions(
            np.array(demand_kw),
            installed_kw * site.wind,
            np.array(site.ambient_k),
            flows[site.month],
        )

    def _demand_and_installed_kw(self, site: Site) -> tuple[np.ndarray, float]:
        raise NotImplementedError

    def machine(self, site: Site) -> Machine:
        """The equipment as the kernels take it."""
        raise NotImplementedError

    def follow_rules(self, machine: Machine, conditions: Conditions, rows: np.ndarray) -> None:
        """Fills `rows` with the rule-based schedule."""
        raise NotImplementedError


class Microgrid(Design):
    """Wind, diesel sets and a store that serve an isolated load."""

    wind_penetration: float = Field(default=1.0, ge=0, le=20)
    """Installed wind over peak load; 1 is 100%."""
    tank: WaterTank = WaterTank(waste_heat="diesel")
    """The store's water tank, and the waste heat that it gets; here diesel heat by default."""
    diesel: Diesels = Diesels()
    """The diesel sets."""
    rules: MicrogridRules = MicrogridRules()
    """The choices in the rule-based controller."""

    def _demand_and_installed_kw(self, site: Site) -> tuple[np.ndarray, float]:
        return site.load_kw, self.wind_penetration * site.load_kw.max()

    def machine(self, site: Site) -> Machine:
        return assemble(self.store, self.tank, self.diesel, site.step_hours)

    def follow_rules(self, machine: Machine, conditions: Conditions, rows: np.ndarray) -> None:
        policy = Policy(
            self.rules.set_point(self.diesel),
            self.rules.cycle_charge_kw,
            whole_steps(self.rules.cycle_charge_hours, machine.step_hours),
            self.rules.discharge_beside_diesel,
        )
        follow_microgrid_rules(machine, policy, conditions, rows)

    @model_validator(mode="before")
    @classmethod
    def _diesel_heat_unless_told(cls, given: object) -> object:
        """Changing another of the tank's settings must not turn its heat off."""
        if isinstance(given, dict) and isinstance(given.get("tank"), dict):
            return given | {"tank": {"waste_heat": "diesel"} | given["tank"]}
        return given


class LimitedFarm(Design):
    """A wind farm and a store behind a feeder that takes only so much."""

    wind_kw: float = Field(default=4860.0, gt=0)
    """Installed wind."""
    export_limit_kw: float = Field(default=3600.0, gt=0)
    """The most that the feeder takes."""

    @model_validator(mode="after")
    def _has_no_diesels(self) -> Self:
        if self.tank.waste_heat == "diesel":
            raise ValueError("a wind farm has no diesel heat: tank.waste_heat is steam or none")
        return self

    def simulate(self, site: Site) -> pd.DataFrame:
        """The schedule, with `export_kw`. Its demand is the limit, and unserved is unused room."""
        schedule = super().simulate(site)
        return schedule.assign(export_kw=schedule["demand_kw"] - schedule["unserved_kw"])

    def _demand_and_installed_kw(self, site: Site) -> tuple[np.ndarray, float]:
        return np.full(len(site.time), self.export_limit_kw), self.wind_kw

    def machine(self, site: Site) -> Machine:
        return assemble(self.store, self.tank, None, site.step_hours)

    def follow_rules(self, machine: Machine, conditions: Conditions, rows: np.ndarray) -> None:
        follow_export_rules(machine, conditions, rows)


def _shortfall_and_fuel(rows: np.ndarray) -> tuple[float, float]:
    total = Step(*rows.sum(axis=0))
    return round(total.unserved_kw, 3), total.fuel_l
