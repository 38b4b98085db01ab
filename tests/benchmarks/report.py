"""Turns the figures of one run into Markdown tables."""
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from benchmarks.catalogue import COMPARISONS, GROWTH, MOST_SLOWDOWN, PAPER_ROWS, Contender, Target
from benchmarks.overheads import OVERHEADS
from benchmarks.programs import LEAST_SPEED_UP, Timing

MARKED_SECTION = re.compile(r"(?<=<!-- figures -->\n).*(?=<!-- end of figures -->)", re.DOTALL)
SKYNET_PEAK_LIMIT_MB = 32

Row = Sequence[str]
Rounds = dict[Contender, list[float]]


@dataclass
class Figures:
    by_workload: defaultdict[str, Rounds] = field(default_factory=lambda: defaultdict(dict))
    copied_bytes_per_message: list[float] = field(default_factory=list)
    skynet_peak_megabytes: list[float] = field(default_factory=list)
    # mosaic's figures at `GROWTH` times the size.
    grown: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    # By the number of nodes.
    queens_milliseconds: defaultdict[int, list[float]] = field(default_factory=lambda: defaultdict(list))
    savina: defaultdict[str, list[Timing]] = field(default_factory=lambda: defaultdict(list))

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


def judged(wording: str, is_met: bool) -> str:
    return f"{wording}: {'met' if is_met else 'missed'}"


def verdict(figures: Figures, row: str, target: Target | None) -> str:
    if target is None:
        return ""
    measure = figures.by_workload.get(target.row or row, {}).get(target.rival) if target.rival else [1.0]
    if not measure:
        return f"{target.wording}: not measured"
    return judged(target.wording, median(figures.by_workload[row][Contender.MOSAIC]) <= target.share * median(measure))


def table(heading: Row, rows: Sequence[Row]) -> str:
    """Padded, so that it reads well on a terminal too. Without rows it is empty."""
    if not rows:
        return ""
    widths = [max(map(len, column)) for column in zip(heading, *rows, strict=True)]
    lines = [heading, ["-" * width for width in widths], *rows]
    return "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in lines)


def growth_table(figures: Figures) -> str:
    rows = []
    for name, grown in figures.grown.items():
        slowdown = median(grown) / median(figures.by_workload[name][Contender.MOSAIC])
        rows.append([name, spread(grown), number(slowdown),
                     judged(f"within {MOST_SLOWDOWN}x", slowdown <= MOST_SLOWDOWN)])
    return table([f"At {GROWTH} times the size", "mosaic", "÷ the usual size", "Target"], rows)


def queens_table(figures: Figures) -> str:
    rows = []
    for nodes, times in figures.queens_milliseconds.items():
        speed_up = median(figures.queens_milliseconds[1]) / median(times)
        rows.append([str(nodes), spread(times), number(speed_up),
                     judged(f"{LEAST_SPEED_UP}x", speed_up >= LEAST_SPEED_UP) if nodes == 2 else ""])
    return table(["Nodes for queens", "ms", "Speed-up", "Target"], rows)


def savina_table(figures: Figures) -> str:
    def nanoseconds(timings: list[Timing]) -> list[float]:
        return [timing.seconds * 1e9 / timing.messages for timing in timings]

    return table(["Savina program", "Messages", "ms", "ns a message"],
                 [[name, f"{timings[0].messages:,}", number(median(each.seconds for each in timings) * 1e3),
                   spread(nanoseconds(timings))]
                  for name, timings in sorted(figures.savina.items(), key=lambda row: median(nanoseconds(row[1])))])


def markdown(figures: Figures) -> str:
    measured, mosaic = figures.by_workload, Contender.MOSAIC
    comparisons = table(
        ["Workload", "Unit", *(each.value for each in Contender), "mosaic ÷ floor", "Erlang ÷ mosaic", "Target"],
        [[workload.name, workload.unit, *(spread(rounds.get(each, [])) for each in Contender),
          ratio(rounds, mosaic, Contender.FLOOR), ratio(rounds, Contender.ERLANG, mosaic),
          verdict(figures, workload.name, workload.target)]
         for workload in COMPARISONS if (rounds := measured.get(workload.name))])
    paper = table(["Row of Table 1", "Unit", "mosaic", "The paper"],
                  [[row.name, row.unit, spread(rounds[mosaic]), f"{row.paper_nanoseconds:,}"]
                   for row in PAPER_ROWS if (rounds := measured.get(row.name))])
    copied = spread(figures.copied_bytes_per_message)
    copier = copied and f"In the copying row, the copier moved {copied} bytes for each message.\n"
    overheads = table(["On four nodes", "Unit", "mosaic", "Target"],
                      [[overhead.name, overhead.unit, spread(rounds[mosaic]), overhead.target]
                       for overhead in OVERHEADS if (rounds := measured.get(overhead.name))])
    peaks = figures.skynet_peak_megabytes
    limit = judged(f"under {SKYNET_PEAK_LIMIT_MB}", max(peaks, default=0) < SKYNET_PEAK_LIMIT_MB)
    peak = f"skynet's peak resident memory was {spread(peaks)} MB; {limit}.\n" if peaks else ""
    return "\n".join(filter(None, (comparisons, peak, growth_table(figures), queens_table(figures),
                                   savina_table(figures), paper, copier, overheads)))


def page_with(page: str, text: str) -> str:
    """Replaces the marked section of the page. A page without one gets one at its end."""
    if not MARKED_SECTION.search(page):
        page += "<!-- figures -->\n<!-- end of figures -->\n"
    return MARKED_SECTION.sub(lambda _: text, page, count=1)


def write_figures(text: str, page: Path | None) -> None:
    print(text, end="")
    if page:
        page.write_text(page_with(page.read_text(encoding="utf-8") if page.exists() else "", text), encoding="utf-8")
