"""Reads metrics in Prometheus text form, as --stats writes them and /metrics serves them."""
import re
from dataclasses import dataclass

SERIES = re.compile(r"([A-Za-z_:][\w:]*)(?:\{(.*)\})?")
LABEL = re.compile(r'(\w+)="((?:[^"\\]|\\.)*)"')
SAMPLE = re.compile(rf"{SERIES.pattern} (\S+)(?: \d+)?")


@dataclass(frozen=True)
class Sample:
    name: str
    labels: dict[str, str]
    value: float


def parse_samples(text: str) -> list[Sample]:
    samples = []
    for line in text.splitlines():
        if not line or line.startswith("#"):
            continue
        match = SAMPLE.fullmatch(line)
        if not match:
            raise ValueError(f"not a sample: {line!r}")
        samples.append(Sample(match[1], dict(LABEL.findall(match[2] or "")), float(match[3])))
    return samples


def total(text: str, series: str) -> float:
    """Sums the samples that have the name and at least the labels of `series`, such as `name{by="trace"}`.

    Raises LookupError if there is none, so that a misspelt name cannot pass for zero.
    """
    match = SERIES.fullmatch(series)
    if not match:
        raise ValueError(f"not a series: {series!r}")
    labels = dict(LABEL.findall(match[2] or ""))
    values = [s.value for s in parse_samples(text) if s.name == match[1] and labels.items() <= s.labels.items()]
    if not values:
        raise LookupError(f"no series matches {series}")
    return sum(values)
