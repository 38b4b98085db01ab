"""What a benchmark runs on: the hardware, and a built mosaic."""
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks.catalogue import FOLDER
from benchmarks.trials import Word

ROOT = FOLDER.parents[1]


def build_step(*command: Word) -> None:
    subprocess.run([str(word) for word in command], stdout=sys.stderr, check=True)


def mosaic_command(given: Path | None) -> Path:
    """Builds one unless one is given."""
    if given:
        return Path(shutil.which(given) or given).absolute()
    build_step(ROOT / "deploy/bootstrap", "build")
    return Path(os.environ.get("MOSAIC_BUILD_DIR") or ROOT / "build").absolute() / "bin/mosaic"


def conditions(load: float) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))
    memory_gib = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    release = ".".join(os.uname().release.split(".")[:2])
    return (f"{model[1] if model else os.uname().machine}, {len(os.sched_getaffinity(0))} cores, {memory_gib:.0f} GiB, "
            f"Linux {release}; load average {load:.1f} at the start.")
