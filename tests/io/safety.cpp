#include "files.hpp"

#include <sys/resource.h>

#include <cmath>
#include <csignal>
#include <random>

namespace proxkit::io::testing {
namespace {

/// Makes writes fail beyond `bytes` into a file, as on a full disk.
class FileSizeLimit {
public:
    explicit FileSizeLimit(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
        getrlimit(RLIMIT_FSIZE, &old_);
        const rlimit lower{bytes, old_.rlim_max};
        setrlimit(RLIMIT_FSIZE, &lower);
    }
    FileSizeLimit(const FileSizeLimit&) = delete;
    FileSizeLimit& operator=(const FileSizeLimit&) = delete;
    ~FileSizeLimit() {
        setrlimit(RLIMIT_FSIZE, &old_);
        static_cast<void>(std::signal(SIGXFSZ, handler_));
    }

private:
    void (*handler_)(int);
    rlimit old_{};
};

Array speckle(std::size_t side) {
    Values values(side * side);
    for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = std::abs(std::sin(static_cast<double>(i * i)));
    return {{side, side}, values};
}

} // namespace

TEST_CASE_FIXTURE(Files, "a failed write leaves the old file whole, and nothing else") {
    for (const char* name : {"a.npy", "a.npz", "a.mat", "a.csv", "a.cfl", "a.png", "a.tif"}) {
        const std::string file = put(name, "old");
        const auto files_before = count();
        const std::string error = error_of([&] {
            const FileSizeLimit limit(1000);
            write_array(file, speckle(64));
        });
        check_mentions(error, file + ": cannot write");
        CHECK(bytes_in(file) == "old");
        CHECK(count() == files_before);
    }
}

TEST_CASE_FIXTURE(Files, "writing through a link replaces its target and keeps its permissions") {
    namespace fs = std::filesystem;
    const auto owner_only = fs::perms::owner_read | fs::perms::owner_write;
    fs::permissions(put("target", "old"), owner_only);
    fs::create_symlink("target", path("link"));
    write_text(path("link"), "new");
    CHECK(bytes_in(path("target")) == "new");
    CHECK(fs::status(path("target")).permissions() == owner_only);
}

TEST_CASE_FIXTURE(Files, "an output that cannot or must not be written is found beforehand") {
    const std::vector<std::string> inputs{put("in.npz", "x") + ":b", put("k.hdr", "1")};
    std::filesystem::create_symlink("in.npz", path("alias.npz"));
    const auto verdict = [&](const char* name) {
        return error_of([&] { check_writable(path(name), inputs); });
    };
    for (const char* name : {"./in.npz", "alias.npz", "k.cfl"})
        check_mentions(verdict(name), "would replace the input");
    check_mentions(verdict("missing/a.png"), "does not exist");
    check_mentions(verdict("."), "folder");
    CHECK(verdict("new.png") == "no error");
    CHECK(count() == 3);
}

TEST_CASE_FIXTURE(Files, "a header that promises too much is refused before any allocation") {
    const std::string market = "%%MatrixMarket matrix ";
    put("k.hdr", "# Dimensions\n100000 100000 100\n");
    for (const auto& [name, bytes] : std::vector<std::pair<const char*, std::string>>{
             {"a.npy", npy_bytes("'<f8'", "(1000000, 1000000)", "")},
             {"a.pgm", "P5 1000000 1000000 255\nabc"},
             {"a.mtx", market + "array real general\n1000000 1000000\n1\n"},
             {"a.mtx", market + "coordinate real general\n9 9 1000000000000\n1 1 1\n"},
             {"k.cfl", "12345678"},
         })
        check_mentions(refusal(name, bytes), "more than the file holds");
    check_mentions(refusal("a.npy", npy_bytes("'<f8'", "(4294967296, 4294967296)", "")),
                   "addressed");
    check_mentions(refusal("a.mtx", market + "coordinate real general\n2 5000000000 0\n"),
                   "at most");
    check_mentions(refusal("a.mtx", market + "coordinate real general\n100000 4000000000 0\n"),
                   "of memory");
}

TEST_CASE_FIXTURE(Files, "a binary file cut at any length is refused, or has lost no value") {
    for (const std::string type : {"npy", "npz", "mat", "png", "tif"}) {
        const Values whole = values_of(round_trip("whole." + type, speckle(4)));
        const std::string bytes = bytes_in(path("whole." + type));
        for (std::size_t length = 0; length < bytes.size(); ++length) {
            INFO(type, " cut to ", length);
            Values values;
            const std::string error =
                error_of([&] { values = values_of(read("cut." + type, bytes.substr(0, length))); });
            CHECK((values == whole || error.starts_with(path("cut."))));
        }
    }
}

TEST_CASE_FIXTURE(Files, "a randomly damaged file is read, or refused by name") {
    const std::vector<std::pair<const char*, std::string>> samples{
        {"a.npy", npy_bytes("'>i2'", "(2, 3)", "abcdefghijkl", "True")},
        {"a.pnm", "P5 3 2 # c\n255\nabcdef"},
        {"a.pnm", "P1 3 2\n010110"},
        {"a.mtx", "%%MatrixMarket matrix coordinate complex hermitian\n3 3 2\n2 1 1 2\n3 3 4 0\n"},
        {"a.mtx", "%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n3\n"},
        {"a.svm", "1 1:2 3:4\n-1 2:5\n"},
        {"a.csv", "Title\n\"a\";b;c\n1,5;2;3\n# c\n4;1.005,5;6\n"},
        {"a.csv", ",id,b\n0,u,1.5\n1,v,2\n"}};
    constexpr std::string_view punctuation = "019 \t\n\r,;.:-e#%\"'()";
    std::mt19937 random(1); // NOLINT(cert-msc*): the same cases on every run.
    for (const auto& [name, sample] : samples)
        for (int trial = 0; trial < 400; ++trial) {
            std::string bytes = sample;
            for (auto edits = 1 + random() % 3; edits > 0; --edits) {
                const char c = random() % 4 == 0 ? static_cast<char>(random())
                                                 : punctuation[random() % punctuation.size()];
                const std::size_t at = random() % bytes.size();
                const std::size_t removed = random() % 3;
                bytes.replace(at, removed, random() % 2, c);
            }
            const std::string error = refusal(name, bytes);
            CHECK_MESSAGE((error == "no error" || error.starts_with(path(name))), error);
        }
}

TEST_CASE_FIXTURE(Files, "a random table in a random dialect gives back its numbers") {
    std::mt19937 random(2); // NOLINT(cert-msc*): the same cases on every run.
    const auto any_of = [&](const std::vector<std::string>& options) {
        return options[random() % options.size()];
    };
    for (int trial = 0; trial < 1000; ++trial) {
        const std::size_t rows = 1 + random() % 5;
        const std::size_t columns = 2 + random() % 4;
        const std::string separator = any_of({",", ", ", ";", "\t", "  "});
        const std::string quote = any_of({"", "\""});
        const std::string mark = separator[0] == ',' && quote.empty() ? "." : any_of({".", ","});
        const std::string line_end = any_of({"\n", "\r\n", "\n\n"});
        std::string text = any_of({"", "\uFEFF", "# note\n", "Results\n"});
        Values expected;
        for (std::size_t i = 1; i <= rows * columns; ++i) {
            const auto whole = random() % 2000;
            const bool negative = random() % 2 == 0;
            expected.push_back((negative ? -1 : 1) * (static_cast<double>(whole) + 0.25));
            for (const std::string& part : {quote, std::string(negative ? "-" : ""),
                                            std::to_string(whole), mark, std::string("25"), quote})
                text += part;
            text += i % columns == 0 ? line_end : separator;
        }
        INFO(text);
        CHECK(values_of(read("t.csv", text)) == expected);
    }
}

} // namespace proxkit::io::testing
