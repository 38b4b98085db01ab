"""The runner of tests/programs must fail what it is meant to fail."""
import sys

from support.command import ROOT, CommandTest

FAKE_MOSAIC = """#!/bin/sh
if [ "$2" = --stats ]; then
    printf '%s\\n' '# HELP freed Actors.' 'freed{by="trace",node="0"} 2' 'freed{by="trace",node="1"} 3' \\
        'freed{by="count",node="0"} 10' > "$3"
fi
"""


class Check(CommandTest):
    def check(self, source: str, status: int, *options: str) -> str:
        mosaic = self.write("mosaic", FAKE_MOSAIC, executable=True)
        run = self.spawn(sys.executable, ROOT / "tests/programs/check", *options, mosaic, self.write("a.mos", source))
        return self.finish(run, status).stdout

    def test_stats_are_summed_over_matching_series(self) -> None:
        source = '// expect-stat: freed{by="trace"} == 5\n// expect-stat: freed >= 15\n// expect-stat: freed <= 15'
        self.assertEqual(self.check(source, 0), "1 passed, 0 failed\n")
        self.assertIn("got 5", self.check('// expect-stat: freed{by="trace"} >= 6', 1))
        self.assertIn("no series matches", self.check('// expect-stat: freed{by="luck"} == 0', 1))

    def test_unmet_and_misspelt_expectations_fail(self) -> None:
        self.assertIn("printed ''", self.check("// expect: hello", 1))
        self.assertIn("status 0, not 1", self.check("// expect-exit: 1", 1))
        self.assertIn("lacks", self.check("// expect-stderr: oops", 1))
        self.assertIn("unknown tags", self.check("// expect-stats: freed == 15", 1))

    def test_heavy_runs_can_be_left_out(self) -> None:
        self.assertEqual(self.check("// run:\n// run-heavy:", 0), "2 passed, 0 failed\n")
        self.assertEqual(self.check("// run:\n// run-heavy:", 0, "--skip-heavy"), "1 passed, 0 failed, 1 skipped\n")
        self.assertEqual(self.check("// run-heavy:", 77, "--skip-heavy"), "0 passed, 0 failed, 1 skipped\n")
