"""Named plants, and the one way that a study or a command says which plant it means."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, create_model, field_validator, model_serializer, model_validator

from ucsim.errors import InputError, suggest
from ucsim.settings import Settings, load_yaml, parse
from ucsim.storage.plant import Plant

PRESETS = {
    "default": Plant(),
    # Table 3.3 of "A Grid-Level Assessment of Compressed Air Energy Storage in ERCOT".
    "table-3.3": Plant(
        compressor_ratio=0.4,
        storage_hours=21,
        output_per_input=1.43,
        turbine_minimum_load=0.8,
        compressor_minimum_load=0.8,
        start_cost_per_mw=0,
        minimum_run_hours=0,
    ),
    # Sizes and heat rates are from its Table 2.1. It gives no output per input for these two;
    # about 0.8 and 0.69 MWh of input per MWh of output are the figures usually quoted.
    "huntorf": Plant(
        turbine_mw=290,
        compressor_ratio=60 / 290,
        storage_hours=5,
        output_per_input=1.25,
        heat_rate_mmbtu_per_mwh=5.5,
    ),
    "mcintosh": Plant(
        turbine_mw=110,
        compressor_ratio=50 / 110,
        storage_hours=26,
        output_per_input=1.45,
        heat_rate_mmbtu_per_mwh=4.1,
    ),
    # The next three are round figures for their technology, not any one plant's.
    "adiabatic": Plant(
        compressor_ratio=1, storage_hours=10, output_per_input=0.7, heat_rate_mmbtu_per_mwh=0
    ),
    "pumped-hydro": Plant(
        compressor_ratio=1,
        storage_hours=10,
        output_per_input=0.8,
        heat_rate_mmbtu_per_mwh=0,
        turbine_minimum_load=0.4,
        compressor_minimum_load=1,
        variable_cost_per_mwh=0.5,
    ),
    "lithium-ion": Plant(
        compressor_ratio=1,
        storage_hours=4,
        output_per_input=0.86,
        heat_rate_mmbtu_per_mwh=0,
        turbine_minimum_load=0,
        compressor_minimum_load=0,
        start_cost_per_mw=0,
        minimum_run_hours=0,
        spinning_fraction=1,
    ),
    # Section 5.10's combustion turbine.
    "peaker": Plant(peaker=True, compressor_ratio=0, storage_hours=0, heat_rate_mmbtu_per_mwh=10),
}


def _optional_plant_settings() -> dict[str, Any]:
    return {
        name: (
            Annotated[field.annotation, Field(), *field.metadata] | None,
            Field(None, description=field.description),
        )
        for name, field in Plant.model_fields.items()
    }


if TYPE_CHECKING:
    _Changes = Settings
else:
    _Changes = create_model("_Changes", __base__=Settings, **_optional_plant_settings())


class PlantChoice(_Changes):
    """A preset or a plant file, and any of `Plant`'s settings to change in it.

    A bare string is short for `{preset: ...}`, or for `{file: ...}` if it looks like a path.
    """

    preset: str | None = None
    """The plant to start from: default, table-3.3, huntorf, mcintosh, adiabatic, pumped-hydro,
    lithium-ion or peaker."""
    file: str | None = None
    """A YAML file of plant settings, which may name a `preset`; relative to the study's `data`."""

    @model_validator(mode="before")
    @classmethod
    def _from_short_form(cls, given: Any) -> Any:
        if isinstance(given, Plant):
            return given.model_dump()
        if isinstance(given, str) and _preset_name(given) in PRESETS:
            return {"preset": given}
        if isinstance(given, str | Path):
            is_path = isinstance(given, Path) or bool(set(given) & set("./\\"))
            return {"file" if is_path else "preset": str(given)}
        for key, value in given.items() if isinstance(given, Mapping) else ():
            if value is None:
                raise InputError("plant", "", f"{key} has no value", "Give one, or leave it out.")
        return given

    @field_validator("preset")
    @classmethod
    def _is_known(cls, name: str | None) -> str | None:
        if name is not None and _preset_name(name) not in PRESETS:
            raise InputError("plant", "", f"unknown preset {name!r}", suggest(name, PRESETS))
        return name and _preset_name(name)

    @model_serializer(mode="wrap")
    def _only_what_is_given(self, serialise: Any) -> dict[str, Any]:
        return {name: value for name, value in serialise(self).items() if value is not None}

    def resolve(self, data: Path = Path()) -> Plant:
        """The plant: the preset, changed by the file under `data`, then by these settings."""
        given, source = self.model_dump(), "plant"
        if "file" in given:
            source = str(data / Path(given.pop("file")).expanduser())
            written = parse(PlantChoice, load_yaml(Path(source)), source).model_dump()
            if "file" in written:
                raise InputError(source, "file", "a plant file names another", "Merge the two.")
            given = written | given
        preset = PRESETS[given.pop("preset", "default")]
        return parse(Plant, preset.model_dump() | given, source)


def choose_plant(
    plant: str | Path | Plant | Mapping[str, Any] = "default", /, **changes: Any
) -> Plant:
    """A preset by name, a plant file or a mapping of settings, with `changes` made to it."""
    given = parse(PlantChoice, plant, "plant").model_dump()  # type: ignore[arg-type]
    return parse(PlantChoice, given | changes, "plant").resolve()


def _preset_name(name: str) -> str:
    return name.strip().lower().replace("_", "-").replace(" ", "-")
