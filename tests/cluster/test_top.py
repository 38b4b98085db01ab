"""`mosaic top`, in a real terminal and without one."""
import re
import shlex
import socket
import threading
from collections.abc import Callable
from http.server import BaseHTTPRequestHandler, HTTPServer

from cluster.observing import ObservingTest
from support.command import MOSAIC, Word
from support.processes import DEADLINE_S, free_ports, wait_until


class TopTest(ObservingTest):
    def serve(self, port: int, body: str) -> None:
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                self.send_response(200)
                self.end_headers()
                self.wfile.write(body.encode())

            def log_message(self, *_: object) -> None:
                pass

        server = self.enterContext(HTTPServer(("127.0.0.1", port), Handler))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        self.addCleanup(server.shutdown)

    def serve_as_node(self, port: int, node: int, class_label: str = "Thing") -> None:
        self.serve(port, f'mosaic_actors_live{{node="{node}"}} 1.5e+06\n'
                         f'mosaic_gc_pause_seconds_bucket{{node="{node}",phase="trace",le="+Inf"}} 0\n'
                         f'mosaic_class_actors_live{{node="{node}",class="{class_label}"}} 2\n'
                         f'mosaic_class_bytes{{node="{node}",class="{class_label}"}} 2048\n')


class Plain(TopTest):
    def test_shows_each_node_by_either_route(self) -> None:
        port = free_ports(2)
        run, _ = self.start_observed(2, "busy", "--metrics-port", port)
        routes: list[list[Word]] = [["--pid", run.pid], ["--nodes", 2, f"127.0.0.1:{port}"],
                                    [f"127.0.0.1:{port + 1}", f"127.0.0.1:{port}"]]
        for route in routes:
            def table_with_traffic() -> str | None:
                text = self.mosaic("top", "--interval", "100ms", *route).stdout
                return text if re.search(r"\n +0 +[1-9].*<\d+[um]?s .*\n +1 +[1-9]", text) else None

            table = wait_until(table_with_traffic, "both nodes show messages, and one a pause")
            self.assertRegex(table, r"NODE +MSG/s +REMOTE/s +SENT/s +QUEUE +ACTORS +HEAP +GC +P99 +PAUSE +LARGEST")
            self.assertEqual(table.count("Session 35KiB"), 2)
            self.assertRegex(table, r"\n +300 +70KiB +0  Session\n")
            self.assertNotIn("\x1b", table)
        self.assertEqual(self.mosaic("top", "--pid", run.pid, "--interval", "100ms", "--count", 3).stdout.count("NODE"), 3)
        self.end_observed(run)

    def test_takes_any_number_of_addresses(self) -> None:
        self.assertIn("top [OPTIONS] [ADDRESS...]", self.mosaic("top", "--help").stdout)

    def test_names_those_that_do_not_answer_and_keeps_names_as_text(self) -> None:
        port = free_ports(4)
        self.serve_as_node(port, 0, r'a\"b\\c\n' + "\x1b[2J\u009b%s{}")
        self.serve(port + 1, "<html>")
        with socket.create_server(("127.0.0.1", port + 2)):
            table = self.mosaic("top", "--interval", "100ms", "--nodes", 4, f"127.0.0.1:{port}", status=3).stdout
        self.assertIn("4 nodes, 3 not answering", table)
        self.assertIn('a"b\\c??[2J?%s{} 2.0KiB', table)
        self.assertIn(f":{port + 1}: it does not serve a mosaic node's metrics", table)
        self.assertIn(f":{port + 2}: it does not answer", table)
        self.assertIn(f":{port + 3}: Connection refused", table)

    def test_a_node_that_stalls_within_its_answer_is_not_shown_as_well(self) -> None:
        server = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        server.settimeout(DEADLINE_S)
        top = self.start("top", "--interval", "100ms", f"127.0.0.1:{server.getsockname()[1]}")
        self.enterContext(server.accept()[0]).sendall(b"HTTP/1.0 200 OK\r\nContent-Length: 99\r\n\r\nmosaic")
        self.assertRegex(self.finish(top, status=3).stdout, "it does not answer in time|its answer breaks off")


class InTerminal(TopTest):
    def tmux(self, *words: Word) -> str:
        return self.finish(self.spawn("tmux", "-u", "-f", "/dev/null", "-S", "tmux", *words,
                                      variables={"LC_ALL": "C.UTF-8", "SHELL": "/bin/sh"})).stdout

    def open_top(self, *words: Word) -> None:
        command = shlex.join(map(str, [MOSAIC, "top", "--interval", "200ms", *words]))
        self.tmux("new-session", "-d", "-x", 100, "-y", 24, f"{command}; echo status $?; read line")
        self.addCleanup(self.tmux, "kill-server")

    def await_screen(self, pattern: str, is_right: Callable[[str], bool] = bool) -> None:
        screens = [""]

        def matches() -> bool:
            screens[0] = self.tmux("capture-pane", "-p")
            return re.search(pattern, screens[0]) is not None and is_right(screens[0])

        try:
            wait_until(matches, f"the screen matches {pattern}")
        except AssertionError as error:
            self.fail(f"{error}:\n{screens[0]}")

    def test_follows_a_run_to_its_end(self) -> None:
        run, _ = self.start_observed(2, "still")
        self.open_top("--pid", run.pid)
        # The sleeper's backlog of 50, and two messages in the stream that it awaits.
        self.await_screen(r"(?s)observed\.mos, 2 nodes.* 0 .* 52 .*Session 35KiB.* 1 .*Session 35KiB.*Größe")
        self.end_observed(run)
        self.await_screen("the program has ended\nstatus 0")

    def test_scrolls_and_resizes(self) -> None:
        nodes = 30
        port = free_ports(nodes)
        for node in range(nodes):
            self.serve_as_node(port + node, node)
        self.open_top("--nodes", nodes, f"127.0.0.1:{port}")
        self.await_screen(r"(?s)rows 1-21.* all .* 45M .*\n  20 [^\n]*1\.5M[^\n]*Thing 2\.0KiB\n$")
        self.tmux("send-keys", "End")
        self.await_screen(r"(?s)rows 10-30.*\n  29 [^\n]*\n$")
        self.tmux("resize-window", "-x", 34, "-y", 5)
        self.await_screen(r"\nNODE MSG/s ACTORS +HEAP +PAUSE\n all +0 +45M +0B +-\n")
        self.tmux("resize-window", "-x", 2, "-y", 1)
        self.await_screen(r"^ a\n$")
        self.tmux("resize-window", "-x", 120, "-y", 40)
        self.await_screen(r"(?s)SENT/s.*\n   0 .*\n  29 .*60KiB +0  Thing", lambda screen: "rows" not in screen)
        self.tmux("send-keys", "q")
        self.await_screen("status 0", lambda screen: "NODE" not in screen)
