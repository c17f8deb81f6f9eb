"""Kinds of work as logs and ППР forms write them."""

import re

from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.spelling import bare_words

_REPAIR = r"( ?рем(онт\w*)?)?"
# Each kind's words, in any case ending. Work on one part, such as a change of oil, is none of them.
KIND_WORDS = {
    "overhaul": rf"кр|кап(итальн\w+)?{_REPAIR}|ремонт капитальн\w+|(major )?overhauls?"
    rf"|(major|capital) repairs?",
    "routine": rf"тр|тек(ущ\w+)?{_REPAIR}|ремонт текущ\w+"
    r"|routine( repairs?| maintenance)?|(minor|current) repairs?",
    "diagnosis": r"т[од]|(тех(нич\w+)? ?)?(обслуживани\w|осмотр\w{0,2}|диагност\w+|освидетельствовани\w)"
    r"|(высоковольтн\w+ |профилактическ\w+ |вв )?испытани\w|обследовани\w|тепловизионн\w+ \w+|твк"
    r"|inspections?|diagnos\w+|tests?|testing|survey",
    "replacement": r"(полная )?замен[аы]( оборудования| на нов\w+)?|заменен[ао]?|replace(d|ments?)?|renewal",
    "repair": r"(аварийн|внепланов|непланов|восстановительн)\w+( восстановительн\w+)? ремонт\w*|авр"
    r"|ср|средн(ий|его)( ремонта?)?|(medium|intermediate) repairs?"
    r"|ремонт по (тех\w* )?состоянию|(emergency|corrective|unplanned) (repairs?|maintenance)",
}
_LETTERS = {
    "к": "overhaul",
    "k": "overhaul",
    "т": "routine",
    "t": "routine",
    "о": "diagnosis",
    "o": "diagnosis",
}
_LETTERS |= {"с": "repair", "cp": "repair"}
_LETTERS |= {"kp": "overhaul", "tp": "routine", "to": "diagnosis"}
_BEFORE = r"((планов|очередн|периодическ|сезонн|ежегодн|годов)\w+ |planned |scheduled |annual )?"
_FORMS = {
    kind: lazy_pattern(rf"{_BEFORE}({words})( ?\d+)?( с .*| with .*)?") for kind, words in KIND_WORDS.items()
}

# Parts and materials, by the start of a word in any case, with the usual name of each.
_PARTS = {
    "масл": "масло", "ввод": "вводы", "обмот": "обмотки", "изолятор": "изоляторы", "изоляци": "изоляция",
    "контакт": "контакты", "привод": "привод", "подшипник": "подшипники", "опор": "опоры",
    "провод": "провода",
    "муфт": "муфты", "рпн": "РПН", "статор": "статор", "ротор": "ротор", "уплотнени": "уплотнения",
    "прокладок": "прокладки", "силикагел": "силикагель", "фильтр": "фильтры", "смазк": "смазка",
    "щет": "щётки", "трос": "трос", "вставк": "вставки", "oil": "oil", "bushing": "bushings",
    "winding": "windings", "bearing": "bearings", "contact": "contacts", "insulator": "insulators",
    "gasket": "gaskets", "seal": "seals", "filter": "filters",
}  # fmt: skip
_PART = lazy_pattern(
    rf"\b({'|'.join(_PARTS)})(?:[аеиоуыяю]|ов|ок|ек|к[аи]|ей|ий|й|s)?\b(?! в (работу|экспл))"
)
_ITEM = (
    r"(\w+(ого|ой) )?(оборудовани|трансформатор|выключател|разъединител|(электро)?двигател|насос|агрегат"
    r"|ячейк|кабел|лини|генератор)[аеиья]?|ктп\w?|вл|кл|эд"
)
# A description, in bare words, of work on the item as a whole.
WHOLE_ITEM = (
    rf"(?:полн\w+ |полностью )?(?:замен\w+ ?|ремонт ?|установлен\w* )?(?:(?:{_ITEM})(?: .*)?"
    rf"|(?:на )?нов\w+(?: (?:{_ITEM}))?"
    r"|целиком|полностью|в сборе|полная)?|(?:full|complete|whole|new)(?: (?:unit|item|replacement))?"
    r"|(?:replaced? )?(?:transformer|breaker|motor|pump|cable|unit)(?: replace\w+)?"
)


def part_worked_on(words: str) -> str | None:
    """The first part or material that a description in bare words names."""
    found = _PART.search(words)
    return _PARTS[found[1]] if found else None


def kind_named(text: str) -> str | None:
    """The kind of work. "Капитальный ремонт (КР)" names it twice, and "ТО + ТР" names the larger."""
    parts = [part for part in map(bare_words, re.split(r"[+,()]", text)) if part]
    kinds = [_one(part) for part in parts] or [None]
    if None in kinds:
        return None
    return next(
        kind for kind in ("replacement", "overhaul", "repair", "routine", "diagnosis") if kind in kinds
    )


def _one(words: str) -> str | None:
    letters = _LETTERS.get(re.sub(r" ?\d+$| ", "", words))
    return letters or next((kind for kind, form in _FORMS.items() if form.fullmatch(words)), None)
