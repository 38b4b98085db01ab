"""End-to-end tests of the `mosaic` command."""
from pathlib import Path

PROBE = Path(__file__).resolve().with_name("probe.mos")


def program(body: str, preamble: str = "") -> str:
    """The source of a program whose `main` is `body`, on the line after the preamble's."""
    return f"{preamble}\nactor Main {{ method main() {{ {body} }} }};\n"
