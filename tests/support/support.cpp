#include "support.hpp"

#include <sys/wait.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <numeric>

// NOLINTBEGIN(concurrency-mt-unsafe): the tests run one at a time.
namespace proxkit::testing {

namespace fs = std::filesystem;

const Registry& registry() {
    static const Registry built_in = Registry().notifying({});
    return built_in;
}

const std::vector<Registry>& registries() {
    static const std::vector<Registry> all = [] {
        const std::string best(registry().isa());
        std::vector<Registry> found;
        for (const char* level : {"baseline", "x86-64-v3", "x86-64-v4"}) {
            setenv("PROXKIT_ISA", level, 1);
            if (std::string_view(config::isas).find(level) != std::string_view::npos)
                found.push_back(Registry().notifying({}));
            if (level == best)
                break;
        }
        return found;
    }();
    return all;
}

std::string shared_file(const std::string& name) {
    const char* root = std::getenv("PROXKIT_TEST_DATA");
    const bool present = root != nullptr && fs::exists(fs::path(root) / "reference");
    return present ? fs::absolute(root).string() + "/" + name : "";
}

Values values_of(const Array& array) {
    const Array wide = array.as<double>();
    return {wide.values<double>().begin(), wide.values<double>().end()};
}

Array random_array(const Shape& shape, Random& random, double scale) {
    Values values(shape.size());
    for (double& value : values)
        value = scale * random.normal();
    return {shape, std::move(values)};
}

double dot(const Values& a, const Values& b) {
    REQUIRE(a.size() == b.size());
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double relative_error(const Values& a, const Values& b) {
    REQUIRE(a.size() == b.size());
    double error = 0;
    for (std::size_t i = 0; i < a.size(); ++i)
        error += (a[i] - b[i]) * (a[i] - b[i]);
    const double size = dot(b, b);
    return std::sqrt(size > 0 ? error / size : error);
}

double relative_error(const Array& a, const Array& b) {
    return relative_error(values_of(a), values_of(b));
}

std::string error_of(const std::function<void()>& work) {
    try {
        work();
    } catch (const Error& error) {
        return error.what();
    }
    return "no error";
}

void check_mentions(const std::string& text, std::string_view part) {
    CHECK_MESSAGE(text.find(part) != std::string::npos, text, " lacks: ", std::string(part));
}

Folder::Folder() : path_(fs::temp_directory_path() / "proxkit-test-XXXXXX") {
    REQUIRE(mkdtemp(path_.data()) != nullptr);
}

Folder::~Folder() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
}

std::string Folder::path(const std::string& name) const {
    return path_ + "/" + name;
}

bool Folder::has(const std::string& name) const {
    return fs::exists(path(name));
}

std::string Folder::bytes(const std::string& name) const {
    std::ifstream file(path(name), std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
}

std::string Folder::put(const std::string& name, std::string_view bytes) const {
    std::ofstream(path(name), std::ios::binary) << bytes;
    return path(name);
}

Folder::Run Folder::run(const std::string& command) const {
    const std::string programs = fs::path(PROXKIT_PROGRAM).parent_path();
    const int status = std::system(("cd '" + path_ + "' && PATH='" + programs + "':\"$PATH\" && (" +
                                    command + "\n) >.stdout 2>.stderr")
                                       .c_str());
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, bytes(".stdout"), bytes(".stderr")};
}

} // namespace proxkit::testing
// NOLINTEND(concurrency-mt-unsafe)
