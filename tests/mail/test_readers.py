"""What each reader gets, and when. 15 December 2026 is a Tuesday."""

import re
from dataclasses import replace
from email import message_from_bytes, policy
from pathlib import Path

import pandas as pd
import pytest

from remplan.flows.mail.sending import mail_run
from remplan.reliability.messages import say
from remplan.reports.mail.content import content_of
from remplan.reports.mail.letters import alert_letter
from remplan.reports.mail.news import news_of
from remplan.templates.words import Words
from tests.mail.post import attachment_of, cells_of, text_of
from tests.mail.two_sites import plan_with, settings_for, store_run
from tests.support import AS_OF

A, B, C = "a@field.test", "b@field.test", "c@field.test"
WORSE, CRITICAL = "SOSNA-T1,2026-12-10,0.4", "KEDR-L1,2026-12-12,0.2"


@pytest.fixture
def mail(store, post, tmp_path):
    """Store a run and mail it. Gives the new messages by address."""

    def run(plan, days_later=0, **settings):
        post.received.clear()
        report = mail_run(store, store_run(store, tmp_path, plan, days_later), settings_for(post, **settings))
        run.faults = report.faults
        assert len(post.received) == len(set(post.addresses()))
        return dict(post.received)

    return run


def test_the_body_lists_repairs_with_money_reason_and_date(mail):
    plan = plan_with()
    message = mail(plan, recipients=[A])[A]
    start = plan.schedule.jobs.query("equipment == 'KEDR-T1' and kind == 'repair'")["start"].item()
    for kind in ("plain", "html"):
        text = text_of(message, kind)
        assert text.index("KEDR-T1") < text.index("SOSNA-T1")
        # −ln 0.55 failures a year × 30 h × 3000 kW × 20 a kWh
        assert all(each in text for each in ("1,076,107", "777,002", "0.55", f"{start.day} {start:%b %Y}"))
        assert "1 Nov 2026" in text
    assert "KEDR-T1" in next(iter(cells_of(attachment_of(message)).values()))
    assert [part.get_filename() for part in message.iter_attachments()] == ["plan-2026-12-15.xlsx"]
    assert message.raw.isascii()
    assert max(map(len, message.raw.split(b"\r\n"))) <= 998
    assert not re.search(r"<(style|script|img|link|div)|display:", text_of(message, "html"))


def test_the_body_has_the_verdict_the_forecast_s_warning_and_deferred_in_place_of_a_date(mail):
    plan, warning = plan_with(), say("run.name", number="of the warning", as_of=AS_OF)
    plan = replace(plan, rates=replace(plan.rates, forecast=replace(plan.rates.forecast, warning=warning)))
    # Mending the main line cuts both pads for two days.
    (reason,) = plan.economics.deferred.query("equipment == 'SOSNA-L1'")["reason"]
    text = text_of(mail(plan, recipients=[A])[A])
    assert all(
        Words("en").show(each) in text.partition("REPAIR FIRST")[0]
        for each in (plan.economics.answer, warning)
    )
    assert re.search(rf"SOSNA-L1.*\n.*\n.*\n +Start: deferred.*{re.escape(Words('en').show(reason))}", text)


def test_always_changes_and_weekly(mail):
    groups = {
        "changes": {"recipients": [B], "when": "changes"},
        "weekly": {"recipients": [C], "when": "weekly"},
    }
    readers = {"recipients": [A], "groups": groups}
    assert set(mail(plan_with(), 0, **readers)) == {A, B, C}
    unchanged = mail(plan_with(), 1, **readers)
    assert (set(unchanged), "Nothing has changed" in text_of(unchanged[A])) == ({A}, True)
    assert set(mail(plan_with(WORSE), 5, **readers)) == {A, B}

    monday = mail(plan_with(WORSE), 6, **readers)
    assert set(monday) == {A, C}
    assert "0.60 → 0.40" not in text_of(monday[A])
    digest = text_of(monday[C])
    assert (
        digest.index("SINCE YOUR MAIL OF 15 DEC") < digest.index("0.60 → 0.40") < digest.index("REPAIR FIRST")
    )

    alarm = mail(plan_with(WORSE, CRITICAL), 7, **readers)
    assert set(alarm) == {A, B, C}
    assert alarm[C]["Subject"].startswith("Now critical: KEDR-L1.")
    assert set(mail(plan_with(WORSE, CRITICAL), 8, **readers)) == {A}


def test_repairs_come_before_a_long_list_of_changes_and_j_is_explained(mail):
    mail(plan_with(), recipients=[A])
    message = mail(plan_with(WORSE, CRITICAL, "SOSNA-L1,2026-12-10,0.5"), 1, recipients=[A])[A]
    for kind in ("plain", "html"):
        text = text_of(message, kind).lower()
        assert (
            text.index("repair first") < text.index("j is the condition index") < text.index("what changed")
        )


def test_a_site_s_group_sees_nothing_of_another_in_its_own_language(mail):
    groups = {"sosna": {"recipients": [B], "sites": ["sosna"], "language": "ru", "when": "changes"}}
    mail(plan_with(), recipients=[A], groups=groups)
    messages = mail(plan_with(WORSE, CRITICAL), 1, recipients=[A], groups=groups)

    def everything(message):
        parts = (
            message["Subject"],
            text_of(message),
            text_of(message, "html"),
            cells_of(attachment_of(message)),
        )
        return re.sub(r"(?<=\d)[,\xa0](?=\d{3})", "", " ".join(map(str, parts))).lower()

    assert all(each in everything(messages[A]) for each in ("kedr-pad", "kedr feeder", "777002"))
    assert not re.search("kedr|77700", everything(messages[B]))
    assert messages[B]["Subject"] == "Приоритеты ремонтов на 16.12.2026. sosna"
    assert "0,60 → 0,40" in text_of(messages[B])


def test_a_misspelt_site_stops_only_its_group(mail):
    assert set(mail(plan_with(), recipients=[A], groups={"x": {"recipients": [B], "sites": ["Kedar"]}})) == {
        A
    }
    (fault,) = mail.faults
    assert fault.params["cause"].params == {"sites": ("Kedar",), "known": ("Kedr", "Sosna")}


def test_an_address_listed_twice_gets_one_message(mail):
    assert set(
        mail(plan_with(), recipients=[A, f"Chief <{A.upper()}>"], groups={"x": {"recipients": [A]}})
    ) == {A}


def test_past_the_size_limit_a_group_is_pointed_at_its_own_workbook(mail):
    groups = {"kedr": {"recipients": [B], "sites": ["Kedr"]}}
    message = mail(plan_with(), groups=groups, max_attachment_mb=0.001)[B]
    assert list(message.iter_attachments()) == []
    cells = str(cells_of(Path(text_of(message).splitlines()[-1]).read_bytes()))
    assert ("KEDR-T1" in cells, "SOSNA" in cells.upper()) == (True, False)

    message = mail(plan_with(), groups=groups, max_attachment_mb=0, reports_link="\\\\files\\plans\\")[B]
    assert "\\\\files\\plans\\2026-12-15-run-2\\mail\\run-2-kedr\\plan.xlsx" in text_of(message)
    assert 'href="file://files/plans/2026-12-15-run-2/mail/run-2-kedr/plan.xlsx"' in text_of(message, "html")


def test_the_server_s_own_size_limit_drops_the_attachment_and_not_the_message(mail, post):
    whole = len(mail(plan_with(), recipients=[A])[A].raw)
    post.stop()
    post.start(data_size_limit=whole - 2000)
    message = mail(plan_with(), recipients=[B])[B]
    assert (list(message.iter_attachments()), "refused the workbook" in text_of(message)) == ([], True)


@pytest.mark.parametrize("end", ["\r\n", "\n", "\u2028", "\x85", " =?utf-8?q?=0D=0A?="])
def test_users_text_adds_no_header_and_no_markup(mail, end):
    plan = plan_with()
    plan = replace(
        plan, title=f"Field{end}Bcc: {C}", fleet=plan.fleet.assign(name="<script>alert(1)</script>")
    )
    messages = mail(plan, recipients=[f"Главный энергетик <{A}>"])
    assert list(messages) == [A]
    assert set(messages[A]) == {
        *("From", "To", "Date", "Message-ID", "Subject", "MIME-Version", "Content-Type"),
        *("Auto-Submitted", "X-Auto-Response-Suppress"),
    }
    assert messages[A]["To"].addresses[0].display_name == "Главный энергетик"
    assert str(messages[A]["Subject"]).isprintable()
    assert "&lt;script&gt;" in text_of(messages[A], "html")
    assert "<script>" not in text_of(messages[A], "html")


@pytest.mark.parametrize(
    "subject", ["Plans as of 16 Dec 2026. " * 3 + "Южное месторождение нефти", "a b " * 40 + "c"]
)
def test_a_long_subject_keeps_its_spaces(subject):
    assert message_from_bytes(alert_letter(subject, ["x"]), policy=policy.default)["Subject"] == subject


def test_remote_routine_moves_are_only_counted_and_wake_nobody():
    plan = plan_with()

    def with_routine_on(day):
        job = plan.schedule.jobs.head(1).assign(
            job="r", kind="routine", start=pd.Timestamp(day), end=pd.Timestamp(day)
        )
        return replace(plan, schedule=replace(plan.schedule, jobs=job))

    news = news_of(with_routine_on("2027-06-01"), with_routine_on("2027-06-20"))
    content = content_of(plan, news, Words("en"), top=5, sites=(), number=2)
    assert (news.notable, content.changes, len(content.changes_notes)) == (False, [], 1)
    assert news_of(with_routine_on("2027-01-11"), with_routine_on("2027-06-20")).notable
