"""Words that say whether a row counts: statuses, kinds of outage, and the positions of switches.

All patterns are for ``bare_words``.
"""

import re
from dataclasses import replace
from typing import Literal

from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.spelling import bare_words, clean, is_empty
from remplan.intake.words.vocabulary import NO, YES
from remplan.reliability.frozen import frozen

Verdict = Literal["counts", "void", "unclear"]

_CANCELLED = (
    r"отмен(ен[аоы]?|а|или)|аннулирован[аоы]?|дубл(ь|икат)|ошибочная запись|(введено|внесено) ошибочно"
    r"|не ?достоверн\w+|не ?действител\w+|не учитыва\w+|помечен[ао]? на удаление"
    r"|cancell?ed|void|invalid|duplicate|entered in error"
)
_NOT_DONE = (
    r"не ?(вып|провед|провод|заверш|начат|сделан|исполн)\w*"
    r"|запланирован[аоы]?|планируется|в плане"
    r"|not (done|completed?|started|performed)|incomplete"
)
_PUT_OFF = r"перен[ео]с\w*|отложен[аоы]?|postponed|deferred|rescheduled"
_UNFINISHED = (
    r"в (работе|процессе|ожидании)|выполняется|открыт[аоы]?|просрочен[аоы]?|ожида\w+|приостановлен[аоы]?"
    r"|нов(ый|ая)|создан[аоы]?|отклонен[аоы]?|снят[аоы]?|к выполнению|на согласовании|(\w+ )?частично"
    r"|план|п|plan|planned|scheduled|open|new|pending|in progress|on hold|overdue"
    r"|rejected|partial\w*|inprg|wappr"
)
_DONE = (
    r"(работы? |ремонт )?(выполнен|завершен|закрыт|исполнен|проведен|принят|окончен"
    r"|закончен|сделан|готов)[аоы]?"
    r"|вып|ф|факт|фактически|ок|ok|done|completed?|closed?|finished|actual|teco|clsd|comp"
)
_PLANNED_OUTAGE = (
    r"план|планов(ое|ый|ая|ые|о)( (откл|ремонт|работ|останов|предупр|вывод|то\b)\w*)*|ппр"
    r"|по заявке|по графику"
    r"|оперативн(ое|ые)( \w+ключени\w)?|вывод в ремонт|преднамеренное"
    r"|(planned|scheduled)( outage| maintenance| work| shutdown)?"
)
_FAILURE = (
    r"(авари|внепланов|непланов|вынужден|отказ|поврежд|обрыв|пробо|автоматическ|устойчив|инцидент|неуспешн)\w*|кз"
    r"|forced|unplanned|unscheduled|fault|failure|emergency|trip|breakdown"
)
_TRANSIENT = r"(?<!не )\bуспешн\w+ апв|апв успешн\w+|\bложн\w+|\bsuccessful (auto ?)?reclos\w+"
_GONE = (
    r"(списан|демонтирован|ликвидирован|утилизирован|продан|выбыл)[аоы]?|выведен[аоы]? из эксплуатации"
    r"|снят[аоы]? с учета|retired|decommissioned|scrapped|dismantled|disposed|removed|written off"
)
_IDLE = (
    r"(за|на |в )?консерв\w+|не (эксплуатируется|введен\w*|установлен\w*|в эксплуатации)"
    r"|на складе|выведен[аоы]?"
    r"|бездейств\w+|в бездействии|проект|строится|расформирован\w*|mothballed|in stock"
    r"|inactive|out of service"
)
_STATUS = r".*\b(статус|состояние|стадия|этап|status|state|stage)\b.*|план факт|plan actual|признак"
_DELETED = r"(дата|причина) (отмены|аннулирования)|cancell?ed on"
_DELETED += r"|пометка (на )?удалени\w|удален[ао]?|отменен[ао]?|аннулирован[ао]?|(is )?(deleted|cancell?ed)"
# These head the condition of an item, or the nature of a fault, as often as a status.
_LOOSE = ("состояние", "state", "вид", "характер", "признак")
_NOTES = r"примеч|коммент|причин|описан|заключен|note|comment|remark|cause|reason"
# A date that finished work has, and other work lacks.
PROOF_OF_WORK = r"дата (закрытия|акта|приемки|сдачи)( \w+)?|(closed|closing) (date|on)|date closed"
_VALID = r"проведен|достоверн\w+|учитывать|актив(ен|на|ность)|(is )?(valid|posted)"


@frozen
class States:
    """How the rows of one table are marked.

    heading: headers of a column of states, which must all be understood if ``strict``. yes, no: headers of
    ticks for a row that counts and for one that does not. counts, void: states in a column of states.
    anywhere: states that void a row in any column. doubtful: words that may, wherever they stand.
    groups: headings of groups of rows that do not count.
    """

    heading: str = _STATUS
    strict: bool = False
    yes: str = _VALID
    no: str = _DELETED
    counts: str = _DONE
    void: str = r"удален[аоы]?|черновик|ошибочн\w+|deleted|draft"
    anywhere: str = _CANCELLED
    doubtful: str = r"недостоверн\w+|не учитывать"
    groups: str = r"(отмененн|аннулированн|cancell?ed)\w*( .*)?"

    def heads(self, header: str) -> bool:
        """Whether the header is that of a column of states or ticks."""
        return any(re.fullmatch(pattern, header) for pattern in (self.heading, self.yes, self.no))

    def header_for(self, header: str, texts: list[str]) -> str:
        """The header to judge a column by: one that holds mostly states is of states, under any name."""
        if not self.strict or re.search(_NOTES, header) or (self.heads(header) and header not in _LOOSE):
            return header
        words = [bare_words(text) for text in texts if text]
        known = [each for each in words if re.fullmatch(rf"{self.counts}|{self.void}|{self.anywhere}", each)]
        if self.heads(header):
            states = rf"({self.counts}|{self.void}|{self.anywhere})\b"
            return header if any(re.match(states, each) for each in words) else ""
        counted = any(re.fullmatch(self.counts, each) for each in known)
        return "признак" if counted and 2 * len(known) > len(words) else header

    def verdict(self, header: str, text: str) -> Verdict:
        """What a cell says of its row. ``header`` is in bare words. An empty cell is for the caller."""
        words, tick = bare_words(text), tick_of(text)
        if re.fullmatch(self.no, header):
            return "counts" if tick is False else "void"
        ticked = re.fullmatch(self.yes, header)
        if ticked and tick is not None:
            return "counts" if tick else "void"
        # What follows a comma or a preposition is the reason.
        first = bare_words(re.split(r"(?i)[,.:;(]| [-–—] | (?:из-за|в связи|по причине|due to) ", text)[0])
        if re.fullmatch(self.anywhere, first):
            return "void"
        if ticked or re.fullmatch(self.heading, header):
            if re.match(rf"({self.void}|{self.anywhere})\b", words):
                return "void"
            if re.match(rf"({self.counts})\b", words) or tick:
                return "counts"
            if self.strict:
                return "void" if tick is False or re.match(r"[1-9]?\d$", words) else "unclear"
        return (
            "unclear"
            if any(re.search(rf"\b({self.doubtful})\b", each) for each in (words, f"{header} {words}"))
            else "counts"
        )


_ANY = States()
_MEASURED = States(
    yes=rf"{_VALID}|качество|(data )?quality",
    void=rf"{_ANY.void}|брак|ошибка|сбой|error|bad quality",
    anywhere=rf"{_CANCELLED}|прогноз|план|forecast|не (измерял|оценивал|проводил)\w+|нет связи",
)
_OUTAGE = States(
    heading=r"(вид|тип|характер|категория|класс) (откл|событ|останов|просто|перерыв)\w*"
    r"|вид|характер|признак"
    r"|(outage|event) (type|kind|class)|(type|kind) of (outage|event)",
    strict=True,
    yes=r"аварийн(ое|ый)|forced|unplanned|учитывать",
    no=rf"{_DELETED}|планов(ое|ый)|planned",
    counts=rf"{_FAILURE}|ао|ав|мтз|озз|\w*фазн\w+",
    void=rf"{_PLANNED_OUTAGE}|по|пл|ремонт|тр|кр|испытани[ея]|maintenance",
    groups=rf"{_ANY.groups}|(планов|оперативн)ые( \w+)?|(planned|scheduled)( \w+)?",
    anywhere=rf"{_CANCELLED}|{_PLANNED_OUTAGE}",
    doubtful=_TRANSIENT,
)
_REGISTER = States(
    yes=r"в эксплуатации|in service",
    no=rf"{_DELETED}|{_GONE}",
    void=_GONE,
    anywhere=_GONE,
    doubtful=rf"^({_IDLE})$",
    groups=r"(списанн|демонтированн|выведенн|retired|decommissioned)\w*( .*)?",
)
STATES = {
    "work_done": States(
        heading=r"(статус|состояние|стадия)( (работ|ремонт|выполн|заявк|заказ|наряд"
        r"|докум)\w*)?|план факт|признак"
        r"|(\w+ ){0,2}status|state|plan actual",
        strict=True,
        groups=rf"{_ANY.groups}|(не ?выполненн|запланированн|планируем|перенесенн"
        rf"|отложенн)\w+( .*)?|{_NOT_DONE}"
        rf"|план( на .*| \d+.*| работ| ремонтов)?|planned( work)?",
        yes=rf"{_VALID}|(\w+ )?(о |об )?(вы|ис)полнени[еия]( работы?)?|отметка|сделано|закрыт[аоы]?"
        rf"|выполнен[аоы]?|завершен[аоы]?|факт"
        r"|done|completed?|actual|progress",
        void=rf"{_ANY.void}|{_PUT_OFF}|{_UNFINISHED}",
        anywhere=rf"{_CANCELLED}|{_NOT_DONE}|({_PUT_OFF})( на .*| to .*)?",
        doubtful=rf"отмен(ен[аоы]?|а)|не ?выполн\w+|не провод\w+|({_PUT_OFF}) (на|to)|cancell?ed|not done"
        r"|^(тип|вид|признак|запись)( \w+)? план$",
    ),
    "jobs": States(void=rf"{_ANY.void}|отклонен[аоы]?|снят[аоы]?|исключен[аоы]?|rejected"),
    "failures": _OUTAGE,
    "trips": States(no=_OUTAGE.no, anywhere=_OUTAGE.anywhere),
    "its_scores": _MEASURED,
    "pd_readings": _MEASURED,
    "counters": _MEASURED,
    "equipment": _REGISTER,
    "consumers": replace(_REGISTER, doubtful=rf"^({_IDLE}|отключен[аоы]?|остановлен[аоы]?|disconnected)$"),
    "sources": _REGISTER,
    "crews": _REGISTER,
    "blackouts": _ANY,
    "stoppages": _ANY,
}
DONE = lazy_pattern(rf"(?!.*частично)({_DONE})\b")

_OPEN = r"(норм\w* )?(откл|выкл|разомкн|открыт)\w*|н ?[ор]|(точка )?(норм\w+ )?разрыва?"
_OPEN += r"|(normally )?open(ed)?|n ?o|off"
_CLOSED = r"(норм\w* )?(вкл|замкн|закрыт)\w*|н ?[зв]|в работе|(normally )?closed?|n ?c|on"


def is_open(text: str) -> bool | None:
    """Whether the text says that a switch is open; None if it names no position."""
    words = bare_words(text).replace("ho", "но")
    if re.match(r"выключател", words):
        return None
    return True if re.fullmatch(_OPEN, words) else False if re.fullmatch(_CLOSED, words) else None


def tick_of(text: str) -> bool | None:
    """Yes or no, where the text is a tick, a full share or a quality flag."""
    mark = re.sub(r"[.,]0*$", "", clean(text).casefold())
    if mark in (*YES, "v", "100", "100%", "100 %", "good"):
        return True
    return False if mark in (*NO, "0%", "bad") or (mark and is_empty(mark)) else None
