"""The HTML report: one file, with no script and nothing to fetch."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from dopframe.experiments.plan import Result
from dopframe.experiments.report.charts import difference_charts, published_chart, score_charts
from dopframe.experiments.report.examples import examples
from dopframe.experiments.report.intervals import intervals
from dopframe.experiments.report.published import published_for
from dopframe.experiments.tables import Layout, failures, flagged, notes


def html_report(results: Sequence[Result], record: Mapping[str, Any]) -> str:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    titles = dict.fromkeys(result.cell.title for result in results)
    published = published_for([result.cell for result in results])
    return environment.get_template("report.html.jinja").render(
        sections=[_section([one for one in results if one.cell.title == t]) for t in titles],
        published=[(table, published_chart(table)) for table in published],
        record=record,
        corpora=[
            [one["modality"], flagged(one["name"], one["flags"]), one["trees"], one["sha256"]]
            for one in record["corpora"]
        ],
    )


def _section(results: Sequence[Result]) -> dict[str, Any]:
    cells = [result.cell for result in results]
    return {
        "title": cells[0].title or "Results",
        "layout": Layout.of(cells),
        "notes": notes(cells),
        "failures": failures(cells),
        "scores": score_charts(cells),
        "differences": difference_charts(cells),
        "intervals": intervals(cells),
        "unsupervised": all(cell.options.unsupervised for cell in cells),
        "examples": list(examples(results)),
    }
