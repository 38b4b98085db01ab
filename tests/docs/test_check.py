"""The checker of pages notices what is wrong."""
from support.command import MOSAIC, ROOT, CommandTest


class Check(CommandTest):
    def check(self, page: str, status: int) -> str:
        return self.finish(self.spawn(ROOT / "tests/docs/check", MOSAIC, self.write("page.md", page)), status).stdout

    def test_a_sound_page_passes(self) -> None:
        page = ("```cpp\n// file: a/b.h\n```\n"
                "- item\n  ```console\n  $ cd a\n  $ cat \\\n    b.h\n  // file: a/b.h\n"
                "  $ false\n  $ echo $?\n  1\n  ```\n"
                "```sh\nX=1 deploy/bootstrap run examples/hello.mos  # no/such\nbuild/bin/mosaic --help\n```\n"
                "```text\nanything\n```\n")
        self.assertEqual(self.check(page, 0), "4 blocks, 0 faults\n")

    def test_each_fault_is_named_with_its_line(self) -> None:
        for page, fault in [
            ("```\n```", "1: the tag must be"),
            ("\n~~~python\n~~~", "2: the tag must be"),
            ("```text\n", "1: the block is never closed"),
            ("```cpp\nactor Main {};\n```", "1: a program needs an expectation"),
            ("```cpp\n// expect: 1\nactor Main {\n```", "1: FAIL snippet.mos"),
            ("```cpp\n// file: a.mos\n// expect: 1\nactor Main {\n```", "1: FAIL a.mos"),
            ("```cpp\n// file: a.h\n```\n```cpp\n// file: a.h\n```", "4: a.h must be a new file"),
            ("```console\nmosaic\n```", "1: a transcript starts with"),
            ("```console\n$ true\n$ echo 1\n2\n```", "3: echo 1 printed:\n1"),
            ("```console\n$ mosaic walk\n```", "2: mosaic walk ended with status 2"),
            ("```console\n$ exit\n```", "2: the shell ended here"),
            ("```sh\nabsent/script\n```", "1: absent/script does not exist"),
            ("```sh\npython3 tests/absent\n```", "1: tests/absent does not exist"),
        ]:
            with self.subTest(page):
                self.assertIn(f"page.md:{fault}", self.check(page, 1))
