"""A plan cut down to some sites."""

import math
import re
import zlib
from dataclasses import replace

import pytest

from remplan.flows.demo.field import demo_field
from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.messages import Finding, Problem, say
from remplan.reports.sites import for_sites
from remplan.reports.snapshot import dump_plan
from tests.mail.two_sites import plan_with
from tests.support import AS_OF


def everything_in(plan):
    return zlib.decompress(dump_plan(plan)[2:]).decode("utf-8")


def test_totals_and_ranks_are_the_site_s_own():
    cut = for_sites(plan_with(), ["Sosna"])
    hours = (0.5 - math.log(0.8)) * 10 + (0.1 - math.log(0.6)) * 20
    assert cut.supply.system.expected_damage == pytest.approx(hours * 1000 * 10)
    assert cut.supply.system.ens_mwh == pytest.approx(hours)
    assert list(cut.supply.consumers["rank"]) == [1]
    assert list(zip(cut.priorities["rank"], cut.priorities["equipment"], strict=True)) == [
        (1, "SOSNA-L1"),
        (2, "SOSNA-T1"),
    ]
    assert cut.schedule.outcomes.empty
    assert cut.schedule.damage_curve.empty


def test_names_inside_messages_tuples_findings_and_rejects_go():
    plan = plan_with()
    reasons = [
        say("x", equipment="KEDR-T1", score=0.123456),
        say("x", inner=(say("y", consumers=("SOSNA-PAD", "KEDR-PAD")),)),
        say("x", site="Kedr"),
    ]
    own = Finding("its_scores", "SOSNA-T1", say("own"))
    plan = replace(
        plan,
        priorities=plan.priorities.assign(reason=reasons[::-1]),
        notices=(reasons[0], say("for_all")),
        input_findings=(
            own,
            Finding("its_scores", "KEDR-T1", say("theirs")),
            Finding("its_scores", None, say("whole_field", count=4)),
            Finding("equipment", "SOSNA-T1", say("x", like="KEDR-T1")),
        ),
        rejects=(
            Problem(say("bad"), "its_scores", "SOSNA-T1", file="Kedr and Sosna.xlsx", row=3),
            Problem(say("theirs"), "its_scores", "KEDR-T9", value="KEDR-T9"),
        ),
    )
    assert "KEDR-PAD" in str(list(plan.schedule.jobs["cuts"]))
    cut = for_sites(plan, ["Sosna"])
    assert not re.search("kedr|0.123456|theirs|whole_field", everything_in(cut), re.IGNORECASE)
    assert (cut.input_findings, [reject.row for reject in cut.rejects]) == ((own,), [3])
    assert cut.notices[0] == say("for_all")
    assert "SOSNA-PAD" in str(list(cut.priorities["reason"]))


def test_no_site_of_the_synthetic_field_sees_another_s_tags():
    plan = compute_plan(demo_field(as_of=AS_OF), Settings(), AS_OF, 2027)
    sites = set(plan.fleet["site"].dropna())
    assert len(sites) > 1
    for site in sites:
        cut = for_sites(plan, [site])
        text = everything_in(cut)
        assert len(cut.fleet) == (plan.fleet["site"] == site).sum()
        others = [
            *plan.fleet.query("site != @site")["equipment"],
            *plan.supply.consumers.query("site != @site")["consumer"],
        ]
        assert [tag for tag in others if f'"{tag}"' in text] == []
