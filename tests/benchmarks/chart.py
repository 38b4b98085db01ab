"""Draws mosaic beside the floors and the peers."""
import subprocess
from pathlib import Path
from statistics import median

from benchmarks.catalogue import COMPARISONS, Contender
from benchmarks.report import Figures

COLOURS = {Contender.MOSAIC: "#1f6feb", Contender.FLOOR: "#999999", Contender.ERLANG: "#c0392b",
           Contender.CAF: "#e6a23c"}


def draw(figures: Figures, picture: Path) -> None:
    rows = [(workload.name, rounds) for workload in COMPARISONS
            if workload.unit.startswith("ns") and len(rounds := figures.by_workload.get(workload.name, {})) > 1]
    if not rows:
        raise ValueError("--plot: no workload was timed beside a floor or a peer")
    present = [each for each in Contender if any(each in rounds for _, rounds in rows)]
    lines = ((name.replace("remote_", "TCP ").replace("_", " ").replace(" ", r"\n"),
              " ".join(str(median(rounds[each])) if each in rounds else "NaN" for each in present))
             for name, rounds in rows)
    data = "".join(f'"{label}" {values}\n' for label, values in lines)
    bars = ", ".join(f"$data using {column}:xtic(1) linecolor rgb '{COLOURS[each]}' title '{each.value}'"
                     for column, each in enumerate(present, start=2))
    script = (f"$data <<END\n{data}END\n"
              "set terminal svg size 1000,440 background 'white' font 'sans,13'\n"
              "set style data histograms; set style fill solid noborder; set style histogram gap 1\n"
              "set logscale y; set yrange [1:*]; set grid ytics; set format y '%.0f'; set key top left opaque\n"
              "set ylabel 'ns for one operation (less is better)'; set xtics nomirror scale 0\n"
              f"set xrange [-0.5:{len(rows) - 0.5}]; set bmargin 4\n"
              f"set for [row=1:{len(rows) - 1}] arrow from row-0.5, graph 0 to row-0.5, graph 1 nohead lc rgb '#cccccc'\n"
              f"plot {bars}\n")
    picture.write_bytes(subprocess.run(["gnuplot"], input=script.encode(), stdout=subprocess.PIPE, check=True).stdout)
