#include "node/command/cache.hpp"

#include <gtest/gtest.h>

#include <cstdlib>
#include <stdexcept>
#include <thread>

#include "node/command/stamp.hpp"

namespace mosaic::detail::command {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t binary_bytes = 100'000;
constexpr std::uintmax_t room_for_two = 250'000;

std::string key_of(std::initializer_list<std::string> parts) { return cache_key(std::vector(parts)); }

class CacheTest : public testing::Test {
protected:
    CacheTest() { write_file(header, "first"); }
    ~CacheTest() override { fs::remove_all(folder); }

    static fs::path make_folder() {
        std::string name = fs::temp_directory_path() / "mosaic-test-XXXXXX";
        if (::mkdtemp(name.data()) == nullptr) throw_errno("make a temporary folder");
        return name;
    }

    /// File times advance in steps of some milliseconds, and a real build takes many steps.
    void wait_for_next_file_time() {
        const fs::path clock = folder / "clock";
        write_file(clock, "tick");
        for (const auto start = change_time(clock); change_time(clock) == start; write_file(clock, "tock")) {
            std::this_thread::yield();
        }
    }

    CachedBinary obtain(const std::string& program, const std::function<void()>& during_build = [] {}) {
        wait_for_next_file_time();
        return Cache(cache_folder, room_for_two).obtain(key_of({program}), program, [&](const fs::path& binary) {
            ++builds;
            write_file(binary, std::string(binary_bytes, 'x'));
            wait_for_next_file_time();
            during_build();
            return std::vector{header, absent_header};
        });
    }

    fs::path folder = make_folder();
    fs::path cache_folder = folder / "cache";
    fs::path header = folder / "a header\n.h";
    fs::path absent_header = folder / "absent.h";
    int builds = 0;
};

TEST(CacheKey, DependsOnOrderAndBoundaries) {
    EXPECT_EQ(key_of({"ab", "c"}), key_of({"ab", "c"}));
    EXPECT_NE(key_of({"ab", "c"}), key_of({"a", "bc"}));
    EXPECT_NE(key_of({"ab", "c"}), key_of({"c", "ab"}));
}

TEST_F(CacheTest, BuildsOnceForEachKey) {
    const fs::path first = obtain("a").path;
    EXPECT_NE(obtain("b").path, first);
    EXPECT_EQ(obtain("a").path, first);
    EXPECT_EQ(builds, 2);
}

TEST_F(CacheTest, SeesAnEditThatKeepsSizeAndModificationTime) {
    obtain("a");
    const fs::file_time_type modified = fs::last_write_time(header);
    write_file(header, "other");
    fs::last_write_time(header, modified);
    obtain("a");
    EXPECT_EQ(builds, 2);
}

TEST_F(CacheTest, SeesFilesAppearAndVanish) {
    obtain("a");
    write_file(absent_header, "");
    obtain("a");
    fs::remove(header);
    obtain("a");
    EXPECT_EQ(builds, 3);
}

TEST_F(CacheTest, DoesNotReuseABuildDuringWhichAnInputChanged) {
    EXPECT_TRUE(fs::exists(obtain("a", [&] { write_file(header, "edited"); }).path));
    obtain("a");
    obtain("a");
    EXPECT_EQ(builds, 2);
}

TEST_F(CacheTest, RebuildsWhatWasDamaged) {
    fs::resize_file(obtain("a").path, 1);
    EXPECT_EQ(fs::file_size(obtain("a").path), binary_bytes);
    for (const char* const damage : {"", "not a manifest"}) {
        write_file(cache_folder / (key_of({"a"}) + ".manifest"), damage);
        obtain("a");
    }
    EXPECT_EQ(builds, 4);
}

TEST_F(CacheTest, KeepsNothingOfAFailedBuild) {
    EXPECT_THROW(obtain("a", [] { throw std::runtime_error("compile error"); }), std::runtime_error);
    for (const fs::directory_entry& item : fs::directory_iterator(cache_folder)) {
        EXPECT_EQ(item.path().extension(), ".lock");
    }
    obtain("a");
    EXPECT_EQ(builds, 2);
}

TEST_F(CacheTest, EvictsTheLeastRecentlyUsed) {
    const fs::path a = obtain("a").path;
    const fs::path b = obtain("b").path;
    obtain("a");
    const fs::path c = obtain("c").path;
    EXPECT_TRUE(fs::exists(a));
    EXPECT_FALSE(fs::exists(b));
    EXPECT_TRUE(fs::exists(c));
}

TEST_F(CacheTest, EvictsNeitherABinaryInUseNorAForeignFile) {
    const CachedBinary running = obtain("a");
    write_file(cache_folder / "notes.txt", "mine");
    for (const char* const program : {"b", "c", "d"}) obtain(program);
    EXPECT_TRUE(fs::exists(running.path));
    EXPECT_TRUE(fs::exists(cache_folder / "notes.txt"));
}

}  // namespace
}  // namespace mosaic::detail::command
