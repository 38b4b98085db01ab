"""Turns the figures of one run into Markdown tables."""
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from benchmarks.catalogue import COMPARISONS, PAPER_ROWS, Contender, Target
from benchmarks.overheads import OVERHEADS

MARKED_SECTION = re.compile(r"(?<=<!-- figures -->\n).*(?=<!-- end of figures -->)", re.DOTALL)

Row = Sequence[str]
Rounds = dict[Contender, list[float]]


@dataclass
class Figures:
    by_workload: defaultdict[str, Rounds] = field(default_factory=lambda: defaultdict(dict))
    copied_bytes_per_message: list[float] = field(default_factory=list)

    def add(self, workload: str, contender: Contender, figure: float) -> None:
        self.by_workload[workload].setdefault(contender, []).append(figure)


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def spread(values: Sequence[float]) -> str:
    return f"{number(median(values))} ({number(min(values))}–{number(max(values))})" if values else ""


def ratio(rounds: Rounds, above: Contender, below: Contender) -> str:
    if above not in rounds or below not in rounds or median(rounds[below]) <= 0:
        return ""
    return number(median(rounds[above]) / median(rounds[below]))


def verdict(rounds: Rounds, target: Target | None) -> str:
    if target is None:
        return ""
    rival = "the floor" if target.rival is Contender.FLOOR else target.rival.value
    aim = f"within {target.share:g}x of {rival}" if target.share >= 1 else f"{1 / target.share:g}x {rival}"
    if target.rival not in rounds:
        return f"{aim}: not measured"
    is_met = median(rounds[Contender.MOSAIC]) <= target.share * median(rounds[target.rival])
    return f"{aim}: {'met' if is_met else 'missed'}"


def table(heading: Row, rows: Sequence[Row]) -> str:
    """Padded, so that it reads well on a terminal too. Without rows it is empty."""
    if not rows:
        return ""
    widths = [max(map(len, column)) for column in zip(heading, *rows, strict=True)]
    lines = [heading, ["-" * width for width in widths], *rows]
    return "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in lines)


def markdown(figures: Figures) -> str:
    measured, mosaic = figures.by_workload, Contender.MOSAIC
    comparisons = table(
        ["Workload", "Unit", *(each.value for each in Contender), "mosaic ÷ floor", "Erlang ÷ mosaic", "Target"],
        [[workload.name, workload.unit, *(spread(rounds.get(each, [])) for each in Contender),
          ratio(rounds, mosaic, Contender.FLOOR), ratio(rounds, Contender.ERLANG, mosaic),
          verdict(rounds, workload.target)]
         for workload in COMPARISONS if (rounds := measured.get(workload.name))])
    paper = table(["Row of Table 1", "Unit", "mosaic", "The paper"],
                  [[row.name, row.unit, spread(rounds[mosaic]), f"{row.paper_nanoseconds:,}"]
                   for row in PAPER_ROWS if (rounds := measured.get(row.name))])
    copied = spread(figures.copied_bytes_per_message)
    copier = copied and f"In the copying row, the copier moved {copied} bytes for each message.\n"
    overheads = table(["On four nodes", "Unit", "mosaic", "Target"],
                      [[overhead.name, overhead.unit, spread(rounds[mosaic]), overhead.target]
                       for overhead in OVERHEADS if (rounds := measured.get(overhead.name))])
    return "\n".join(filter(None, (comparisons, paper, copier, overheads)))


def page_with(page: str, text: str) -> str:
    """Replaces the marked section of the page. A page without one gets one at its end."""
    if not MARKED_SECTION.search(page):
        page += "<!-- figures -->\n<!-- end of figures -->\n"
    return MARKED_SECTION.sub(lambda _: text, page, count=1)


def write_figures(text: str, page: Path | None) -> None:
    print(text, end="")
    if page:
        page.write_text(page_with(page.read_text(encoding="utf-8") if page.exists() else "", text), encoding="utf-8")
