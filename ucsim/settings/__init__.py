"""Frozen, typed settings, and the way from YAML and `--set` to them."""

from ucsim.settings.changes import override, parse_assignments, spell_out, value_at
from ucsim.settings.model import Settings, SettingsT, parse, part
from ucsim.settings.paths import under
from ucsim.settings.yaml_text import load_yaml

__all__ = [
    "Settings",
    "SettingsT",
    "load_yaml",
    "override",
    "parse",
    "parse_assignments",
    "part",
    "spell_out",
    "under",
    "value_at",
]
