"""Regular expressions that are compiled when first used. A clean file needs a quarter of the readers' own."""

import re
from typing import Any, cast


class _Lazy:
    def __init__(self, source: str, flags: int) -> None:
        self._source = source, flags

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, getattr(re.compile(*self._source), name))
        return getattr(self, name)


def lazy_pattern(source: str, flags: int = 0) -> re.Pattern[str]:
    """As ``re.compile``, for use through its own methods. It cannot be passed to ``re`` or pandas."""
    return cast(re.Pattern[str], _Lazy(source, flags))
