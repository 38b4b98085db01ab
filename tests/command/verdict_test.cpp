#include "node/command/verdict.hpp"

#include <gmock/gmock.h>

#include <csignal>

namespace mosaic::detail::command {
namespace {

constexpr NodeEnd stopped_node{.signal = SIGKILL, .stopped = true};

constexpr NodeEnd agreed(int status) { return {.status = status, .agreed = true}; }

void expect_verdict(const std::vector<NodeEnd>& ends, int status, const std::vector<std::string>& messages) {
    const Verdict verdict = judge(ends);
    EXPECT_EQ(verdict.status, status);
    EXPECT_EQ(verdict.messages, messages);
}

TEST(Verdict, IsTheAgreedStatus) {
    expect_verdict({agreed(0), agreed(0)}, 0, {});
    expect_verdict({agreed(7), agreed(7)}, 7, {});
}

TEST(Verdict, BlamesOnlyTheNodeThatDied) {
    expect_verdict({agreed(3), {.signal = SIGSEGV}, stopped_node}, 3,
                   {"node 1 died: it was killed by signal 11 (Segmentation fault)"});
    expect_verdict({{.status = 0}, stopped_node}, 3,
                   {"node 0 died: it exited with status 0 before the program had ended"});
}

TEST(Verdict, CountsACrashAfterTheAgreementAsADeath) {
    expect_verdict({agreed(0), {.signal = SIGABRT, .agreed = true}}, 3,
                   {"node 1 died: it was killed by signal 6 (Aborted)"});
}

TEST(Verdict, ShowsANodeThatEndsDifferently) {
    expect_verdict({agreed(0), agreed(23)}, 23, {"node 1 ended with status 23, and node 0 with 0"});
    expect_verdict({agreed(0), agreed(2)}, 2, {"node 1 ended with status 2, and node 0 with 0"});
    expect_verdict({agreed(7), agreed(1)}, 7, {"node 1 ended with status 1, and node 0 with 7"});
}

TEST(Verdict, AddsNothingToANodesOwnReasonForNotStarting) {
    expect_verdict({stopped_node, agreed(2), stopped_node}, 2, {});
    expect_verdict({agreed(2), agreed(3)}, 2, {});
}

TEST(Verdict, IsThatOfNode0WhenTheProgramSurvivedTheOthers) {
    const NodeEnd crashed{.signal = SIGSEGV, .survived = true};
    const NodeEnd expelled{.status = 3, .agreed = true, .survived = true};
    for (const int status : {0, 7}) {
        expect_verdict({agreed(status), crashed, expelled}, status,
                       {"node 1 died: it was killed by signal 11 (Segmentation fault)"});
    }
}

TEST(Verdict, NamesANodeThatDidNotFollowTheEnd) {
    expect_verdict({agreed(7), stopped_node}, 7, {"node 1 did not end, and was killed"});
}

}  // namespace
}  // namespace mosaic::detail::command
