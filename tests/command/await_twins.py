"""Generates method bodies that await, each with a twin in plain C++, and a program that compares their traces.

usage: python3 -m command.await_twins MOSAIC FIRST_SEED BODIES [COMPILER...]      (from the folder `tests`)

The twin is the same text, with a call for each await, and leaves the order to C++. It departs from that only where the
manual does: an operand that runs before an await is a full-expression, and `g` runs last in `f(g(), await a)`.
"""
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

BODIES_PER_PROGRAM = 100
TIME_LIMIT_S = 600

PRELUDE = r"""
#include <memory>
#include <stdexcept>
static std::string trace;
static int fuel = 0;
static void note(const char* what, int n) { trace += fmt::format("{}{} ", what, n); }
static int effect(int n) { note("e", n); return n % 3; }
static bool more() { return fuel-- > 0; }
static int counted(int n) { return n + 1; }
static int reply(int n) {
    note("wait", n);
    if (n % 13 == 12) throw std::runtime_error("refused");
    return n % 4;
}
static std::string long_text(int n) { return std::string(30 + reply(n), 'x'); }
static int length(const std::string& text) { return static_cast<int>(text.size()) - 30; }
struct Local {
    int n;
    std::unique_ptr<int> owned = std::make_unique<int>(n);
    Local(int given) : n(given) { note("+", n); }
    ~Local() { note("-", n); }
    explicit operator bool() const { return n % 2 != 0; }
    int get() const { return n; }
};
struct Both { int left, right; int mixed() const { return (left * 3 + right) % 17; } };
struct Reversed { int right, left; int mixed() const { return Both{left, right}.mixed(); } };
static const void* hide(const void* volatile address) { return address; }
struct Row { std::string name; int n; };
static int mixed(int left, int right) { return Both{left, right}.mixed(); }
static std::vector<int> upto(int n) { return std::vector<int>(n % 3, n); }
static const std::string name(40, 'n');
#define counted(n) (note("macro", 0), counted(n))
#define pick(c, a, b) ((c) ? (a) : (b))
#define both(a, b) ((a) && (b))
#define twice(x) Both{x, x}.mixed()
#define never(x) 1
#define when(c) if (!(c)) {} else
#define repeat for (int round = 0; round < 2; ++round)
#define leave_if(c) do { if (c) return 99; } while (false)
#define attempt(x) try { note("got", x); } catch (...) { note("caught", 0); }
#if __cpp_aggregate_paren_init
#define ROW(...) Row(__VA_ARGS__)
#else
#define ROW(...) Row{__VA_ARGS__}
#endif
actor Echo {
    method number(int n) -> int { return reply(n); }
    method text(int n) -> std::string { return long_text(n); }
};
"""

MAIN = """
actor Main {{
    method main() {{
        Echo echo = new Echo;
        Bodies bodies = new Bodies;
        const auto start = [] {{ trace.clear(); fuel = 6; }};
        for (const auto& [seed, twin, send] : std::vector<Case>{{{cases}}}) {{
            start();
            try {{ note("return", twin()); }} catch (...) {{ note("threw", 0); }}
            const std::string expected = trace;
            start();
            try {{ note("return", await send(bodies, echo)); }} catch (...) {{ note("threw", 0); }}
            if (trace == expected) mosaic::println("same");
            else mosaic::println("seed {{}}:\\n  twin {{}}\\n  body {{}}", seed, expected, trace);
        }}
    }}
}};
"""


@dataclass(frozen=True)
class Code:
    body: str
    twin: str
    awaits: bool = False
    # Whether it has effects that are evaluated after its awaits.
    lingers: bool = False


def plain(text: str, lingers: bool = False) -> Code:
    return Code(text, text, lingers=lingers)


def fill(pattern: str, *parts: Code, twin: str | None = None, lingers: bool | None = None) -> Code:
    """Each `$` in the pattern takes the next part."""
    def filled(text: str, values: list[str]) -> str:
        return "".join(piece + value for piece, value in zip(text.split("$"), [*values, ""], strict=True))
    return Code(filled(pattern, [part.body for part in parts]), filled(twin or pattern, [part.twin for part in parts]),
                any(part.awaits for part in parts), any(part.lingers for part in parts) if lingers is None else lingers)


def before(operand: Code, *later: Code) -> Code:
    """An operand that C++ evaluates before the later ones."""
    if not any(part.awaits for part in later):
        return operand
    return fill("$", operand, twin="[&] { return $; }()", lingers=False)


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.count = 0

    def fresh(self) -> int:
        self.count += 1
        return self.count

    def awaited(self, operand: Code) -> Code:
        send, call = self.random.choice([("await echo <- number($)", "reply($)"),
                                         ("length(await echo <- text($))", "length(long_text($))")])
        return Code(send.replace("$", operand.body), call.replace("$", f"[&] {{ return {operand.twin}; }}()"), True)

    def leaf(self) -> Code:
        n = self.fresh()
        return self.random.choice([plain("v"), plain(f"effect({n})", True), plain(f"Local({n}).get()", True),
                                   self.awaited(plain(str(n))), self.awaited(plain(f"v + {n}"))])

    def unsequenced(self, left: Code, right: Code) -> Code:
        if not left.awaits and right.awaits and not right.lingers:
            return Code(f"mixed({left.body}, {right.body})", f"Reversed{{{right.twin}, {left.twin}}}.mixed()", True,
                        left.lingers)
        if left.lingers and right.awaits:
            left = self.awaited(left)
        return fill("Both{$, $}.mixed()", left, right)

    def expression(self, depth: int = 2) -> Code:
        if depth == 0 or self.random.random() < 0.15:
            return self.leaf()
        a, b, c = (self.expression(depth - 1) for _ in range(3))
        settled = self.awaited(a) if a.lingers and a.awaits else a
        return self.random.choice([
            self.awaited(a), self.unsequenced(a, b), fill("int(!$)", a),
            fill("int($ && $)", before(a, b), b), fill("int($ || $)", before(a, b), b),
            fill("int($ or $ and $)", before(a, b, c), before(b, c), c),
            fill("($ ? $ : $)", before(a, b, c), b, c), fill("((void)$, $)", before(a, b), b),
            fill("pick(($), $, $)", before(a, b, c), fill("($)", b), fill("($)", c)),
            fill("int(both(($), ($)))", before(a, b), b), fill("twice(($))", settled),
            Code(f"never(({a.body}))", "1"),
            # Even in plain C++, GCC 12 may destroy the name twice when something throws.
            fill("ROW(name, $).n", a, twin="int{$}"), fill("Row{name, $}.n", a, twin="int{$}"),
            fill("std::vector<int>{7, $}.back()", a), fill("+[n = $] { return n; }()", a),
            fill("counted(($))", a, lingers=a.lingers or not a.awaits), fill("Local($).get()", a, lingers=True),
        ])

    def block(self, depth: int, in_loop: bool) -> Code:
        statements = [self.statement(depth, in_loop) for _ in range(self.random.randint(1, 2))]
        return fill("{\n" + "$\n" * len(statements) + "}", *statements)

    def simple(self, in_loop: bool) -> Code:
        e, n = self.expression, self.fresh()
        a, b = e(), e(1)
        jump = self.random.choice(["break", "continue"] if in_loop else ["return v"])
        return self.random.choice([
            fill("v = $;", a), fill('note("v", $);', a), fill(f"Local a{n}($), b{n}{{$}}, c{n} = $;", a, b, e(1)),
            fill(f"const int a{n} = $, *p{n} = &a{n}, b{n} = $; v = *p{n} + b{n};", a, b),
            fill(f"int&& r{n}(0 + $); v = r{n};", a), fill(f"const Local& r{n} = Local($);", a),
            fill("$, v = $;", before(fill("v = $", a), b), b), fill(f"if ($) {jump};", a),
            fill("leave_if(($) == 3);", a), fill("attempt(($))", a), fill('when(($)) note("w", $);', b, a),
            fill('note("split",\n#if __cplusplus\n$\n#else\n$\n#endif\n);', a, b),
            fill(f"alignas(64) char c{n} = char($); note(\"at\", int(std::uintptr_t(hide(&c{n})) % 64) + c{n});", a),
        ])

    def statement(self, depth: int, in_loop: bool) -> Code:
        if depth == 0 or self.random.random() < 0.3:
            return self.simple(in_loop)

        def e() -> Code:
            return self.expression(self.random.randint(0, 2))

        def same() -> Code:
            return self.block(depth - 1, in_loop)

        def loop() -> Code:
            return self.block(depth - 1, True)

        n = self.fresh()
        forms: list[Callable[[], Code]] = [
            lambda: fill("if ($) $ else if ($) $", e(), same(), e(), same()),
            lambda: fill(f"if (Local a{n}($); Local b{n} = $) $ else $", e(), e(), same(), same()),
            lambda: fill("if ($) while (more() && $) v = $; else $", e(), e(), e(), same()),
            lambda: fill(f"while (Local a{n} = more() ? $ : 0) $", e(), loop()),
            lambda: fill("do $ while (more() && $);", loop(), e()),
            lambda: fill(f"for (Local a{n}($), b{n}($); more() && $; v = $) $", e(), e(), e(), e(), loop()),
            # GCC 12 ends such a variable's life before the increment, so the twin spells the loop out.
            lambda: fill(f"for (; Local a{n} = more() ? $ : 0; v = a{n}.n + $) $", e(), self.awaited(e()),
                         self.block(depth - 1, False),
                         twin=f"while (Local a{n} = more() ? $ : 0) "
                              f"{{ auto step = [&] {{ v = a{n}.n + $; }}; $ step(); }}"),
            lambda: fill(f"for (Local a{n}($); int n : upto($)) {{ v = n; $ }}", e(), e(), loop()),
            lambda: fill("switch ($) { case 0: v = $; [[fallthrough]]; case 1: $ break; default: $ }",
                         e(), e(), same(), same()),
            lambda: fill('try $ catch (...) { note("caught", v); }', same()),
            lambda: fill("repeat $", loop()),
        ]
        return self.random.choice(forms)()

    def method_body(self) -> Code:
        start = self.awaited(plain("1"))
        return fill("{\nint v = $;\n$\nreturn $;\n}", start, self.block(2, False), self.expression(1))


def program(seeds: range) -> str:
    bodies = {seed: Generator(seed).method_body() for seed in seeds}
    twins = "".join(f"static int twin_{seed}() {code.twin}\n" for seed, code in bodies.items())
    methods = "".join(f"method body_{seed}(Echo echo) -> int {code.body}\n" for seed, code in bodies.items())
    cases = ",\n".join(f"{{{seed}, twin_{seed}, [](Bodies to, Echo with) {{ return to <- body_{seed}(with); }}}}"
                       for seed in seeds)
    return (f"{PRELUDE}{twins}actor Bodies {{\n{methods}}};\n"
            "struct Case { int seed; int (*twin)(); mosaic::future<int> (*send)(Bodies, Echo); };\n"
            + MAIN.format(cases=cases))


def differences(mosaic: str, seeds: range, compiler: str) -> str:
    """Empty if every body does what its twin does."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "twins.mos")
        source.write_text(program(seeds), encoding="utf-8")
        run = subprocess.run([mosaic, "run", "--sanitize=address", "--check-leaks", str(source)], capture_output=True,
                             text=True, timeout=TIME_LIMIT_S, check=False,
                             env={**os.environ, "CXX": f"{compiler} -w", "MOSAIC_CACHE_DIR": folder})
    if run.returncode == 0 and run.stdout == "same\n" * len(seeds):
        return ""
    return f"{compiler}, {seeds}: status {run.returncode}\n" + run.stdout.replace("same\n", "") + run.stderr


def main(mosaic: str, first: str, count: str, *compilers: str) -> int:
    end = int(first) + int(count)
    for start in range(int(first), end, BODIES_PER_PROGRAM):
        for compiler in compilers or ("g++", "clang++-19"):
            if report := differences(mosaic, range(start, min(start + BODIES_PER_PROGRAM, end)), compiler):
                print(report)
                return 1
    print(f"{count} bodies do what their twins do")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
