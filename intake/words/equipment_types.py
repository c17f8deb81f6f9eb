"""Types of equipment as registers write them: in the plural, with adjectives, voltages and makers' marks."""

import re

from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.spelling import Speller, bare_words
from remplan.reliability.catalogue.builtin import BUILT_IN


def _patterns(**patterns: str) -> list[tuple[str, str]]:
    return [(rf"(?:{pattern})\b", name) for name, pattern in patterns.items()]


# These start with the name of one type and are another. "" is for what only the user can place.
_UNLIKE_THEIR_NOUN = [
    *_patterns(
        other=r"трансформаторы? (\w+ )?(тока|напряжения|измерит\w+)|измерит\w+ трансформаторы?|тт|тн"
        r"|(current|voltage|potential|instrument) transformers?",
        disconnector=r"выключател[ьи] (нагрузки|разъединител[ьи])|load (break )?switch(es)?",
        generator=r"(дизель|двигатель) генератор\w*|ад \d+",
    ),
    (r"(ввод|привод|муфт|опор|шкаф|реле|защит)[аыи]?\b", ""),
]
_RUSSIAN = _patterns(
    overhead_line=r"воздушн\w+( лини[яи]| лэп|$)|лини[яи] (воздушн\w+|электропередачи?(?! кабел))|вли|сип",
    cable=r"кабел[ьи]|кабельн\w+( лини[яи]| лэп| вставк[аи]|$)|(лини[яи]|лэп) (\w+ )?кабельн\w+|клэп"
    r"|аабл?|аашв|асбл?|а?ввг\w*|а?вббшв|а?пв[пв]\w*|кпбп|кпбк",
    transformer=r"(авто)?трансформаторы?|трансф|тр ры?|трансформаторн\w+ подстанци[яи]"
    r"|(\d )?[бмс]?ктп\w{0,3}|тп|тсн|тм(г|н|з|ф|пн|пнг|тн)?|тр?дт?нс?|тс[злг]{1,2}",
    breaker=r"выключател[ьи]|выкл|реклоузеры?|вв|мв|вм[пгт]?э?|вв[утэ]{1,2}|вб[эп]\w?|вг[тб]|мкп",
    fuse=r"предохранител[ьи]|пкт",
    disconnector=r"разъединител[ьи]|разьединител[ьи]|рубильники?|рлнд?з?|рлк|рндз?|рдз|рв[зфо]{0,2}|вн[арп]?|лр|шр",
    busbar=r"шин[аы]|(секци[яи]|систем[аы]) (\w+ )?шин|ошиновк[аи]|шинопроводы?|шинный мост|с ш",
    switchgear=r"ячейк[аи]|яч|[зок]?ру|круэ|рунн|распредустройств[оа]|распределительн\w+ устройств[оа]",
    lightning_protection=r"ограничител[ьи]( \w+)? перенапряжени[йя]|разрядники?|молниеотводы?|опн\w{0,2}",
    motor=r"(электро|эл )?двигател[ьи]|эл дв\w*|пэд|стдм?|вао|аир|дазо",
    pump=r"(электро)?насосы?|насосн\w+ (агрегаты?|установк[аи])|агрегаты? насосн\w+|цнс\w?",
    gas_compressor=r"компрессоры?|(газоперекачивающ|компрессорн)\w+ (агрегаты?|установк[аи])",
    generator=r"(турбо|электро)?генераторы?|электростанци[яи]|(энерго|электро)агрегаты?|гта",
)
# In English the noun comes last.
_ENGLISH = _patterns(
    overhead_line=r"(overhead|oh)( \w+)? lines?|ohl",
    cable=r"cables?|cable lines?",
    transformer=r"(auto)?transformers?|xfmr|trafo",
    breaker=r"breakers?|reclosers?|v?cb",
    fuse=r"fuses?",
    disconnector=r"disconnectors?|isolators?|disconnect switch(es)?",
    busbar=r"bus ?bars?|bus(es)?|bus sections?",
    switchgear=r"switchgears?|switchboards?|ring main units?|rmu",
    lightning_protection=r"arrest[eo]rs?",
    motor=r"motors?",
    pump=r"pumps?",
    gas_compressor=r"compressors?",
    generator=r"generators?|gensets?|generating sets?",
)
_ADJECTIVE = lazy_pattern(r"\w{2,}(ый|ий|ой|ая|ое|ые|ие)|сил|вак|масл|\d+|кв")


def type_named(text: str, types: Speller) -> str | None:
    """The type that the text names among other words. A part of an item names none."""
    words = bare_words(re.sub(r"(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", text)).split()
    for start in range(len(words)):
        rest = " ".join(words[start:])
        sizes = range(min(len(words) - start, 6), 0, -1)
        listed = ((size, types.find(" ".join(words[start : start + size]))) for size in sizes)
        size, name = next(((size, name) for size, name in listed if name), (0, None))
        if name and (name not in BUILT_IN or size > 2):
            return name
        for pattern, found in _UNLIKE_THEIR_NOUN:
            if re.match(pattern, rest):
                return found or None
        if words[start].isascii() and len(words[start]) > 2 and not words[start].isdigit():
            return _by_last_noun(text)
        if name and size > 1:
            return name
        if name := next((found for pattern, found in _RUSSIAN if re.match(pattern, rest)), name):
            return name
        if not _ADJECTIVE.fullmatch(words[start]):
            break
    return _by_last_noun(text)


def _by_last_noun(text: str) -> str | None:
    head = bare_words(re.sub(r"(?i)\S*\d\S*|\b(kv|[km]va|[km]w)\b", "", re.split(r"[,(]| - ", text)[0]))
    tails = [head[word.start() :] for word in re.finditer(r"\w+", head)]
    fitting = (
        name for tail in tails for form, name in [*_UNLIKE_THEIR_NOUN, *_ENGLISH] if re.fullmatch(form, tail)
    )
    return next(fitting, None) if head.isascii() else None
