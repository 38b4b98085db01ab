"""The examples that read files, given bad input and files as people save them, and the progress line."""
from pathlib import Path

from support.command import ROOT, CommandTest, Result, Word
from support.processes import read_until

EXAMPLES = ROOT / "examples"
READERS = {"word_count": ("bakery.txt",), "shortest_paths": ("roads.txt", "Harbour"), "key_value": ("clients.txt",)}


class ExampleTest(CommandTest):
    def example(self, name: str, *arguments: Word, nodes: int = 1, status: int = 0) -> Result:
        return self.mosaic("run", "--nodes", nodes, EXAMPLES / f"{name}.mos", *arguments, status=status)

    def write_bytes(self, content: bytes) -> Path:
        (self.folder / "input.txt").write_bytes(content)
        return Path("input.txt")

    def assert_refused(self, message: str, name: str, *arguments: Word, nodes: int = 1) -> None:
        result = self.example(name, *arguments, nodes=nodes, status=2)
        self.assertEqual(result.stdout, "")
        self.assertIn(message, result.stderr)


class SavedFiles(ExampleTest):
    def test_every_form_gives_the_result_of_the_clean_file(self) -> None:
        for name, (sample, *rest) in READERS.items():
            text = (EXAMPLES / "data" / sample).read_text(encoding="utf-8")
            expected = self.example(name, EXAMPLES / "data" / sample, *rest).stdout
            forms = {
                "byte-order mark": text.encode("utf-8-sig"),
                "CRLF": text.replace("\n", "\r\n").encode(),
                "CR": text.replace("\n", "\r").encode(),
                "UTF-16LE": f"\ufeff{text}".replace("\n", "\r\n").encode("utf-16-le"),
                "UTF-16BE": f"\ufeff{text}".encode("utf-16-be"),
                "no final newline": text.rstrip().encode(),
                "tabs": text.replace(" ", "\t").encode(),
                "blank lines and padding": text.replace("\n", " \n\n\t\n  ").encode(),
            }
            for form, content in forms.items():
                with self.subTest(name=name, form=form):
                    self.assertEqual(self.example(name, self.write_bytes(content), *rest).stdout, expected)

    def test_words_in_any_script_and_case(self) -> None:
        path = self.write_bytes("ÉTÉ été 'Мир' мир… isn’t isn't 𠮷田".encode("utf-16"))
        self.assertEqual(self.example("word_count", path).stdout.splitlines(),
                         ["7 words, 4 different", "2 isn't", "2 été", "2 мир", "1 𠮷田"])

    def test_a_file_of_many_batches_and_an_empty_one(self) -> None:
        result = self.example("word_count", self.write("long", "one two two\n" * 30_000), self.write("empty", ""),
                              nodes=4)
        self.assertEqual(result.stdout.splitlines(), ["90000 words, 2 different", "60000 two", "30000 one"])

    def test_a_cycle_of_weightless_edges(self) -> None:
        result = self.example("shortest_paths", self.write("edges", "a b 0\nb a 0\nb b 0\n"), "b")
        self.assertEqual(result.stdout, "a 0\nb 0\n")


class BadInput(ExampleTest):
    def test_files_that_cannot_be_read(self) -> None:
        for name, (_, *rest) in READERS.items():
            with self.subTest(name=name):
                self.assert_refused("absent.txt: cannot open it: No such file", name, "absent.txt", *rest, nodes=4)
                self.assert_refused(".: cannot read it: Is a directory", name, ".", *rest)

    def test_other_encodings(self) -> None:
        cases = [(2, "tea\r\ncafé au lait\r\n".encode("cp1252")), (3, "\n\n東京\n".encode("shift_jis")),
                 (1, "tea\n".encode("utf-16-le")), (1, "tea\n".encode("utf-32")),
                 (2, "tea\ncake".encode("utf-16")[:-1])]
        for line, content in cases:
            with self.subTest(content=content):
                self.assert_refused(f"input.txt:{line}: this is not UTF-8", "word_count", self.write_bytes(content))

    def test_malformed_edges(self) -> None:
        causes = {"a b": "expected FROM TO WEIGHT", "a b 1 2": "expected FROM TO WEIGHT",
                  "a,b,1": "expected FROM TO WEIGHT", "a b -3": "the weight -3 is negative",
                  "a b 1,5": "the weight '1,5' is not a number", "a b nan": "the weight 'nan' is not a number",
                  "a b inf": "the weight inf is above"}
        for line, cause in causes.items():
            with self.subTest(line=line):
                path = self.write_bytes(f"# roads\r\n\r\na b 1\r\n{line}\r\n".encode())
                self.assert_refused(f"input.txt:4: {cause}", "shortest_paths", path, "a")

    def test_an_unknown_source(self) -> None:
        self.assert_refused("input.txt: no edge has the vertex 'c'", "shortest_paths", self.write_bytes(b"a b 1"), "c")

    def test_a_malformed_command_stops_the_script_before_it_starts(self) -> None:
        for line in ("ada put tea", "ada fetch tea", "ada", "ada commit now"):
            with self.subTest(line=line):
                path = self.write_bytes(f"ada get tea\n{line}\n".encode())
                self.assert_refused("input.txt:2: expected 'CLIENT put KEY VALUE'", "key_value", path)

    def test_wrong_arguments(self) -> None:
        for name, *arguments in (["word_count"], ["shortest_paths", "edges"], ["key_value"], ["golomb"],
                                 ["golomb", "1"], ["golomb", "16"], ["golomb", "9x"]):
            with self.subTest(name=name, arguments=arguments):
                self.assert_refused(f"usage: {name}", name, *arguments)


class Progress(ExampleTest):
    def test_a_long_search_shows_progress_on_a_terminal(self) -> None:
        for nodes in (1, 2):
            with self.subTest(nodes=nodes):
                run, terminal = self.start_on_terminal("run", "--nodes", nodes, EXAMPLES / "golomb.mos", 11)
                screen = read_until(terminal, b"length at most").decode()
                run.kill()
                self.assertRegex(screen, r"\r.*searched \d+ of \d+ subtrees")
