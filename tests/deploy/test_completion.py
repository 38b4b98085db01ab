"""Bash's completion of the command."""
from deploy.harness import commands, options_of
from support.command import MOSAIC, ROOT, CommandTest

COMPLETING = """source "$0"
COMP_WORDS=("$@")
COMP_CWORD=$(($# - 1))
_mosaic "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
for word in "${COMPREPLY[@]}"; do echo "$word"; done
"""


class Completion(CommandTest):
    def offers(self, *words: str) -> set[str]:
        """The last word is the one under the cursor."""
        script = ROOT / "deploy/package/completion.bash"
        result = self.finish(self.spawn("bash", "-c", COMPLETING, script, MOSAIC, *words))
        self.assertEqual(result.stderr, "")
        return set(result.stdout.splitlines())

    def test_every_command_and_option(self) -> None:
        self.assertEqual(self.offers(""), {*commands(), *options_of()})
        self.assertEqual(self.offers("tr"), {"translate"})
        for command in commands():
            self.assertEqual(self.offers(command, "-"), set(options_of(command)))
        self.assertEqual(self.offers("run", "--nodes", "2", "helper.c", "--heap"), {"--heap-limit"})
        self.assertEqual(self.offers("run", "--nodes", "=", "2", "-D", "A", "=", "1", "--heap"), {"--heap-limit"})

    def test_values(self) -> None:
        self.write("a folder/file", "")
        self.write("a program.mos", "")
        self.assertEqual(self.offers("run", "--slots", ""), {"slide", "copy"})
        self.assertEqual(self.offers("run", "--slots", "=", "c"), {"copy"})
        self.assertEqual(self.offers("run", "--nodes", ""), set())
        self.assertEqual(self.offers("build", "-I", "a"), {"a folder"})
        self.assertEqual(self.offers("run", "--stats", "a"), {"a folder", "a program.mos"})
        self.assertEqual(self.offers("run", "--check-leaks", "a"), {"a folder", "a program.mos"})

    def test_the_words_after_the_program_are_its_own(self) -> None:
        self.assertEqual(self.offers("run", "a.mos", "--"), set())
        self.assertEqual(self.offers("build", "a.mos", "--out"), {"--output"})
