"""The catalogue in force: the built-in types with the user's changes, and the user's own types."""

from collections.abc import Mapping
from difflib import get_close_matches

from remplan.reliability.catalogue.builtin import BUILT_IN, YIELDING
from remplan.reliability.catalogue.settings import ALTERNATIVES, TypeSettings
from remplan.reliability.messages import InputError, Message, Problem, say

# A value given by the user makes these inherited ones void.
_DROPS: Mapping[str, tuple[str, ...]] = {
    **{one: (other,) for pair in ALTERNATIVES for one, other in (pair, pair[::-1])},
    "overhaul_cost": ("overhaul_cost_per_km",),
    "replacement_cost": ("replacement_cost_per_km",),
    "cycle_alpha": ("cycle_mean_hours",),
    "cycle_shape": ("cycle_mean_hours",),
    "pd_unit": ("pd_warning", "pd_limit"),
}


def plain(name: str) -> str:
    """A name of a type or part as it is compared: without case, ё, underscores or extra spaces."""
    return " ".join(name.casefold().replace("ё", "е").replace("_", " ").split())


def _built_in(types: Mapping[str, TypeSettings]) -> Mapping[str, TypeSettings]:
    """The built-in types, but for those whose place one of the user's own takes."""
    own = {plain(text) for key, entry in types.items() if entry.like for text in (key, *entry.names)}
    return {name: entry for name, entry in BUILT_IN.items() if name not in YIELDING or name not in own}


def lineage(name: str, types: Mapping[str, TypeSettings]) -> list[str]:
    """The type, the one that it is like, and so on. In sound settings the last one is built in."""
    chain, built_in = [name], _built_in(types)
    while chain[-1] not in built_in and chain[-1] in types:
        like = types[chain[-1]].like
        called = (key for key, entry in built_in.items() if _is_called(like, key, entry))
        parent = next((key for key in called if key not in YIELDING or like not in types), like)
        if parent is None or parent in chain:
            break
        chain.append(parent)
    return chain


def user_values(name: str, types: Mapping[str, TypeSettings]) -> dict[str, object]:
    """What the settings give for this type, itself or through ``like``. None is a value made void."""
    values: dict[str, object] = {}
    for step in reversed(lineage(name, types)):
        given = types.get(step, TypeSettings()).model_dump(exclude_none=True, exclude={"like", "names"})
        values |= {dropped: None for key in given for dropped in _DROPS.get(key, ())} | given
    return values


def resolve_types(types: Mapping[str, TypeSettings]) -> dict[str, TypeSettings]:
    """Every type with all its defaults. Raises InputError where the user's types do not hold together."""
    if faults := [*_unrooted(types), *_shared_names(types)]:
        raise InputError(map(Problem, faults))
    return {
        name: BUILT_IN[lineage(name, types)[-1]].model_copy(
            update=user_values(name, types)
            | {"names": _names(name, types), "like": types[name].like if name in types else None}
        )
        for name in (*_built_in(types), *sorted(types.keys() - _built_in(types).keys()))
    }


def _is_called(text: str | None, name: str, entry: TypeSettings) -> bool:
    return text is not None and plain(text) in map(plain, (name, *entry.names))


def _names(name: str, types: Mapping[str, TypeSettings]) -> tuple[str, ...]:
    """A type's other names. The user may take a built-in type's second name for a type of their own."""
    taken = {plain(text) for key, entry in types.items() if key != name for text in (key, *entry.names)}
    built_in = BUILT_IN[name].names if name in _built_in(types) else ()
    own = types[name].names if name in types else ()
    return tuple(dict.fromkeys((*(text for text in built_in if plain(text) not in taken), *own)))


def _unrooted(types: Mapping[str, TypeSettings]) -> list[Message]:
    known = {plain(text): key for key, entry in BUILT_IN.items() for text in (key, *entry.names)}

    def nearest(text: str) -> str:
        return known[next(iter(get_close_matches(plain(text), known, 1, 0.5)), "other")]

    faults = []
    for name, entry in sorted(types.items()):
        if name in _built_in(types):
            if entry.like is not None:
                faults.append(say("catalogue.like_on_built_in", name=name))
        elif entry.like is None:
            faults.append(say("catalogue.no_like", name=name, nearest=nearest(name)))
        elif lineage(name, types)[-1] not in _built_in(types):
            faults.append(
                say("catalogue.unknown_like", name=name, like=entry.like, nearest=nearest(entry.like))
            )
    return faults


def _shared_names(types: Mapping[str, TypeSettings]) -> list[Message]:
    kept = {key: entry for key, entry in BUILT_IN.items() if key not in YIELDING}
    owners = {plain(text): key for key, entry in kept.items() for text in (key, entry.names[0])}
    return [
        say("catalogue.name_taken", name=name, text=text, owner=owners[plain(text)])
        for name, entry in sorted(types.items())
        if name in BUILT_IN or entry.like is not None
        for text in (name, *entry.names)
        if owners.setdefault(plain(text), name) != name
    ]
