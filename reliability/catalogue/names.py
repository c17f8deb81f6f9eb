"""The names by which equipment types are known in users' files."""

from collections.abc import Mapping

from remplan.reliability.catalogue.resolve import resolve_types
from remplan.reliability.catalogue.settings import TypeSettings


def type_names(types: Mapping[str, TypeSettings]) -> Mapping[str, tuple[str, ...]]:
    """Every type, built in and the user's, with its other names, the usual Russian one first."""
    return {name: entry.names for name, entry in resolve_types(types).items()}
