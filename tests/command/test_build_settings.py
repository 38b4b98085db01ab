"""What a build takes from its surroundings: headers, flags and free space."""
import secrets

from command import program
from support.command import MOSAIC, CommandTest, Process, Word
from support.processes import free_ports

SHARED = """#include "amount.h"
actor Till { method twice(Amount amount) -> Amount { return FACTOR * amount; } };
actor Main { method main() { mosaic::println("{}", await new Till @node(1) <- twice(50)); } };
"""


class Fingerprint(CommandTest):
    def build(self, folder: str, amount: str, *options: Word) -> str:
        self.write(f"{folder}/amount.h", f"#include <cassert>\nusing Amount = {amount};\n")
        self.mosaic("build", self.write(f"{folder}/a.mos", SHARED), *options, "-o", f"{folder}/a")
        return f"{folder}/a"

    def test_only_builds_of_the_same_sources_join(self) -> None:
        first = self.build("first", "long", "-DFACTOR=2")
        variables: dict[str, Word] = {"MOSAIC_NODES": 2, "MOSAIC_COORDINATOR": f"127.0.0.1:{free_ports()}",
                                      "MOSAIC_SECRET_FILE": self.write("secret", secrets.token_hex(16))}

        def start(binary: str, node: int) -> Process:
            return self.spawn(binary, variables=variables | {"MOSAIC_NODE": node})

        strangers = [self.build("type", "double", "-DFACTOR=2"), self.build("constant", "long", "-DFACTOR=3")]
        twin = self.build("elsewhere", "long", "-DFACTOR=2", "-DNDEBUG", "--debug")
        coordinator = start(first, 0)
        for stranger in strangers:
            self.assertIn("it is another program", self.finish(start(stranger, 1), 3).stderr)
        self.finish(start(twin, 1))
        self.assertEqual(self.finish(coordinator).stdout, "100\n")


class Flags(CommandTest):
    def test_those_in_cxx_are_obeyed(self) -> None:
        self.write("a.mos", program("", '#if defined(__OPTIMIZE__) || __cplusplus <= 202002\n#error overridden\n#endif'))
        self.assertIn("overridden", self.mosaic("run", "a.mos", status=2).stderr)
        self.mosaic("run", "a.mos", variables={"CXX": "g++ -O0 -std=c++23"})


class LackOfSpace(CommandTest):
    """A limit on the size of files stands in for a full disk."""

    def test_a_good_binary_is_kept(self) -> None:
        self.write("a.mos", program(""))
        self.mosaic("build", "a.mos", "-o", "a")
        before = (self.folder / "a").read_bytes()
        result = self.finish(self.spawn("prlimit", "--fsize=4096", MOSAIC, "build", "a.mos", "-o", "a"), 2)
        self.assertIn("cannot write a: File too large", result.stderr)
        self.assertEqual((self.folder / "a").read_bytes(), before)
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["a", "a.mos"])

    def test_a_full_cache_is_named(self) -> None:
        self.write("a.mos", program(""))
        run = self.spawn("prlimit", "--fsize=65536", MOSAIC, "run", "a.mos", variables={"MOSAIC_CACHE_DIR": "cache"})
        self.assertRegex(self.finish(run, 2).stderr, "cache.*File too large")
