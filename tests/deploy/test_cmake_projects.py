"""A user's CMake project, which finds an installed mosaic or fetches its source."""
import shutil
import subprocess
from pathlib import Path

from deploy.harness import BUILD_FOLDER, install_and_move, output_of
from support.command import ROOT, CommandTest, Word

BUILD_DEADLINE_S = 500
PROJECT = """cmake_minimum_required(VERSION 3.25)
project(app CXX)
{obtaining}
mosaic_add_executable(app main.mos helper.cpp)
add_library(bystander STATIC helper.cpp)
"""
MAIN = """import "the parts/greeter.mos";

int helper();

actor Main {
    method main() {
        Greeter unix = new Greeter() @node(mosaic::nodes() - 1);
        mosaic::println("{} {}", await unix <- greet(), helper());
    }
};
"""
GREETER = """#include "mark.hpp"

actor Greeter {
    method greet() -> std::string { return std::string("WORD") + mark; }
};
"""
# Compiling mosaic again would take over a minute. So its files are only preprocessed, which shows that a subproject's
# flags find every header, and their objects come from the build under test. The user's files are really compiled.
LAUNCHER = """#!/bin/bash
for ((index = 1; index < $#; ++index)); do
    if [[ ${!index} == -o ]]; then object=${*:index+1:1}; fi
done
built=$BUILD_UNDER_TEST/${object#_deps/mosaic-build/}
if [[ $object != _deps/* || ! -e $built ]]; then exec "$@"; fi
"$@" -M && cp "$built" "$object"
"""


class UsersProject(CommandTest):
    def write_project(self, obtaining: str) -> None:
        self.write("my app/CMakeLists.txt", PROJECT.format(obtaining=obtaining))
        self.write("my app/main.mos", MAIN)
        self.write("my app/helper.cpp", "int helper() { return 42; }\n")
        self.write("my app/the parts/mark.hpp", "inline constexpr char mark = '!';\n")
        self.write_greeter("hello")

    def write_greeter(self, word: str) -> None:
        self.write("my app/the parts/greeter.mos", GREETER.replace("WORD", word))

    def configure(self, generator: str, *options: Word, status: int = 0) -> str:
        cmake = self.spawn("cmake", "-G", generator, "-S", "my app", "-B", "my build", *options)
        return self.finish(cmake, status).stderr

    def build(self, *, succeeds: bool = True) -> str:
        build = self.spawn("cmake", "--build", "my build", "--parallel", 1, stderr=subprocess.STDOUT)
        output, _ = build.communicate(timeout=BUILD_DEADLINE_S)
        self.assertEqual(build.returncode == 0, succeeds, output)
        return output

    def assert_prints(self, line: str) -> None:
        self.assertEqual(self.mosaic("run", "--nodes", 2, "my build/app").stdout, f"{line}\n")

    def assert_follows_its_import(self) -> None:
        self.build()
        self.assert_prints("hello! 42")
        self.assertNotIn("Translating", self.build())
        self.write_greeter("goodbye")
        self.build()
        self.assert_prints("goodbye! 42")

    def test_find_package(self) -> None:
        self.write_project("find_package(mosaic REQUIRED)")
        self.configure("Unix Makefiles", f"-DCMAKE_PREFIX_PATH={install_and_move(self.folder)}")
        self.assert_follows_its_import()

        self.write_greeter('"')
        self.assertRegex(self.build(succeeds=False), r"greeter\.mos:4:\d+: error")
        self.write_project("find_package(mosaic REQUIRED)\nmosaic_add_executable(two main.mos other.mos)")
        self.assertIn("mosaic_add_executable(two) needs one .mos file, not 2",
                      self.configure("Unix Makefiles", status=1))

    def test_find_package_through_a_linked_lib_folder(self) -> None:
        """With /bin before /usr/bin in PATH, CMake looks in /lib, which is a link to /usr/lib."""
        prefix = install_and_move(self.folder)
        (self.folder / "root").mkdir()
        (self.folder / "root/lib").symlink_to(prefix / "lib")
        self.write_project("find_package(mosaic REQUIRED)")
        self.configure("Ninja", f"-DCMAKE_PREFIX_PATH={self.folder / 'root'}")
        self.assertIn(f"{prefix}/include", (self.folder / "my build/build.ninja").read_text(encoding="utf-8"))

    def commit_source(self) -> Path:
        """The tree as it is now, which need not be committed or even be a checkout. It has no tests to build."""
        repository = self.folder / "repository"
        for folder in ("compiler", "deploy", "node", "proto", "runtime"):
            shutil.copytree(ROOT / folder, repository / folder)
        shutil.copy(ROOT / "CMakeLists.txt", repository)
        git = ("git", "-C", repository, "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false")
        for words in ("init --quiet --initial-branch=main", "add .", "commit --quiet --message=source"):
            output_of(*git, *words.split())
        return repository

    def test_fetch_content(self) -> None:
        self.write_project(f"include(FetchContent)\n"
                           f"FetchContent_Declare(mosaic GIT_REPOSITORY {self.commit_source().as_uri()} GIT_TAG main)\n"
                           f"FetchContent_MakeAvailable(mosaic)")
        self.environment["BUILD_UNDER_TEST"] = str(BUILD_FOLDER)
        self.configure("Ninja", "-DCMAKE_BUILD_TYPE=", "-DCMAKE_CXX_FLAGS=",
                       f"-DCMAKE_CXX_COMPILER_LAUNCHER={self.write('launcher', LAUNCHER, executable=True)}")
        self.assert_follows_its_import()

        build = self.folder / "my build"
        self.assertIn("\nCMAKE_BUILD_TYPE:STRING=\n", (build / "CMakeCache.txt").read_text())
        self.assertRegex(output_of("ninja", "-C", build, "-t", "commands", "bystander"), r"^\S+launcher \S+ +-MD ")
        for unwanted in ("compile_commands.json", "CPackConfig.cmake", "_deps/mosaic-build/bin/mosaic"):
            self.assertFalse((build / unwanted).exists(), unwanted)
        output_of("cmake", "--install", build, "--prefix", self.folder / "prefix")
        self.assertFalse((self.folder / "prefix").exists())
