"""When two spellings name the same site. Skills are matched in the same way."""


def name_key(name: str) -> str:
    """A name without regard to case, spacing, or е for ё."""
    return " ".join(name.casefold().replace("ё", "е").split())
