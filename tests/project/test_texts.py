"""Every text exists in both languages with the same blanks, and values take their local form."""

import ast
import tomllib
from collections import Counter
from datetime import date
from string import Formatter

import pytest

from remplan.reliability.messages import say
from remplan.templates.words import Words, all_texts
from tests.support import ROOT

SOURCE = ("flows", "intake", "reliability", "reports", "sql")


def blanks(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def test_both_languages_have_every_text_with_the_same_blanks():
    assert [key for key, text in all_texts().items() if set(text) != {"en", "ru"}] == []
    assert [key for key, text in all_texts().items() if blanks(text["en"]) != blanks(text["ru"])] == []


def test_plurals_have_every_form():
    wrong = [
        (key, language)
        for key, text in all_texts().items()
        for language, forms in (("en", 2), ("ru", 3))
        for _, _, spec, _ in Formatter().parse(text[language])
        if spec and spec.startswith("|") and spec.count("|") != forms
    ]
    assert wrong == []


def test_the_texts_are_those_of_the_files_and_no_key_is_in_two():
    files = [tomllib.loads(file.read_text("utf-8")) for file in (ROOT / "templates" / "texts").glob("*.toml")]
    keys = Counter(key for file in files for key in file)
    assert [key for key, count in keys.items() if count > 1] == []
    assert dict(all_texts()) == {key: text for file in files for key, text in file.items()}


def test_every_text_that_the_source_names_exists_and_has_its_blanks_filled():
    calls = [
        node
        for folder in SOURCE
        for file in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "attr", getattr(node.func, "id", "")) in ("say", "words")
        and node.args
        and isinstance(node.args[0], ast.Constant)
    ]
    assert len(calls) > 100
    assert [call.args[0].value for call in calls if call.args[0].value not in all_texts()] == []
    unfilled = [
        call.args[0].value
        for call in calls
        if None not in (given := {keyword.arg for keyword in call.keywords})
        and not blanks(all_texts()[call.args[0].value]["en"]) <= given
    ]
    assert unfilled == []


@pytest.mark.parametrize(
    ("value", "english", "russian"),
    [
        (1234567.8, "1,234,568", "1\xa0234\xa0568"),
        (0.0025616, "0.00256", "0,00256"),
        (1.5, "1.5", "1,5"),
        (100, "100", "100"),
        (0.0, "0", "0"),
        (float("nan"), "—", "—"),
        (date(2027, 3, 5), "5 Mar 2027", "05.03.2027"),
        (("007", say("kind.overhaul")), "007, overhaul", "007, капитальный ремонт"),
        ("{x} <b>", "{x} <b>", "{x} <b>"),
    ],
)
def test_local_forms(value, english, russian):
    assert (Words("en").show(value), Words("ru").show(value)) == (english, russian)


def test_russian_nouns_agree_with_their_number():
    texts = [
        Words("ru")("condition.by_discharge_rapid", level="", date="", days=n)
        for n in (1, 2, 5, 11, 21, 1.5, 0, 112, 104)
    ]
    forms = [text.split()[-1] for text in texts]
    assert forms == ["день", "дня", "дней", "дней", "день", "дня", "дней", "дней", "дня"]
