"""The base of every section of the settings. A setting is declared once, described in both languages."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo


class Section(BaseModel):
    """A group of settings: immutable, and an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def setting(default: Any, en: str, ru: str, **limits: Any) -> Any:
    """Declare a setting. ``default`` is ``...`` for a required one; ``limits`` go to pydantic's Field."""
    return Field(default, description=en, json_schema_extra={"ru": ru}, **limits)


def _from_settings_folder(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


# A path in the settings. A relative one starts from the settings file's folder.
SettingsPath = Annotated[Path, AfterValidator(_from_settings_folder)]
