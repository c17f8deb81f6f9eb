"""A plan as one HTML file that needs no network."""

import base64
import hashlib
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pickle import PickleError

from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.bccache import Bucket, FileSystemBytecodeCache
from markupsafe import Markup

from remplan.reliability.plan import Plan
from remplan.reports.assumptions import assumptions
from remplan.reports.page.cards import cards
from remplan.reports.page.consumers import consumer_blocks
from remplan.reports.page.context import BANDS, Page
from remplan.reports.page.deferred import deferred_blocks
from remplan.reports.page.diagram.section import diagrams
from remplan.reports.page.effect import effect_blocks
from remplan.reports.page.lifetimes import lifetime_blocks
from remplan.reports.page.matrix import risk_matrix
from remplan.reports.page.priorities import priorities
from remplan.reports.page.programme import programme_blocks
from remplan.reports.page.quality import quality_blocks
from remplan.reports.page.schedule import change_blocks, schedule_blocks, slipping_blocks
from remplan.reports.page.summary import summary
from remplan.reports.page.table_html import cell_html, table_html
from remplan.templates.words import Words


class _Compiled(FileSystemBytecodeCache):
    """Compiled templates, kept in the user's temporary folder where that can be done."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, EOFError, ValueError, PickleError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def environment() -> Environment:
    """The templates of the pages."""
    loader = PackageLoader("remplan.templates", "page")
    templates = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,
    )
    with suppress(OSError, RuntimeError):
        templates.bytecode_cache = _Compiled(pattern="remplan-%s.cache")
    templates.filters |= {"cell": cell_html, "table": table_html}
    return templates


def _asset(name: str) -> str:
    return (files("remplan.templates") / "page" / name).read_text(encoding="utf-8")


def styles() -> Markup:
    """All the CSS."""
    return Markup(
        "".join(_asset(f"{name}.css") for name in ("page", "tables", "drawings", "narrow", "print"))
    )


def render_page(plan: Plan, words: Words) -> str:
    """The whole page. Its policy lets the browser run only its own script, and fetch nothing."""
    page = Page(plan, words)
    drawn, script = diagrams(page) if plan.has_scheme else None, _asset("page.js")
    return (
        environment()
        .get_template("page.html")
        .render(
            words=words,
            plan=plan,
            unit=page.unit,
            bands=BANDS,
            styles=styles(),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode("utf-8")).digest()).decode("ascii"),
            summary=summary(page),
            priorities=priorities(page),
            deferred=deferred_blocks(page),
            programme=programme_blocks(page),
            slipping=slipping_blocks(page),
            changes=change_blocks(page),
            schedule=schedule_blocks(page),
            effect=effect_blocks(page),
            matrix=risk_matrix(page),
            consumers=consumer_blocks(page) if plan.has_scheme else [],
            diagrams=drawn,
            cards=cards(page, drawn.anchors if drawn else {}),
            cards_cut=page.cards_cut,
            lifetimes=lifetime_blocks(page),
            quality=quality_blocks(page),
            assumptions=[words.show(assumption) for assumption in assumptions(plan)],
        )
    )
