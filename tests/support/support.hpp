#pragma once

#include <proxkit/detail/random.hpp>
#include <proxkit/io.hpp>
#include <proxkit/proxkit.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <utility>

/// What the suites share.
namespace proxkit::testing {

using detail::Random;
using Values = std::vector<double>;

inline constexpr std::array paper_schemes{"cp-yxx",    "cp-xxy",    "cp-xyy",     "cp-yyx",
                                          "ladmd-yvx", "ladmd-vxy", "ladmp-xuy",  "ladmp-uyx",
                                          "icp-yyx",   "icp-xxy",   "iladmp-uyx", "iladmd-vxy"};

/// The built-in plugins, with their warnings dropped.
const Registry& registry();

/// A registry for each CPU level that was built and that this machine runs.
const std::vector<Registry>& registries();

/// The built-in schemes but those that run a denoiser.
inline std::vector<const Plugin*> convex_schemes() {
    std::vector<const Plugin*> all = registry().list(Kind::scheme);
    std::erase_if(all, [](const Plugin* scheme) {
        return scheme->declaration.service == Declaration::Service::denoising;
    });
    return all;
}

/// A path under PROXKIT_TEST_DATA, such as "reference/tiny.npz"; empty without that folder.
std::string shared_file(const std::string& name);
/// For a test that needs that folder: TEST_CASE("..." * needs_data()).
inline doctest::skip needs_data() {
    return {shared_file("").empty()};
}

Values values_of(const Array& array);
Array random_array(const Shape& shape, Random& random, double scale = 1);

double dot(const Values& a, const Values& b);
/// ‖a − b‖ / ‖b‖, or ‖a‖ if b is 0.
double relative_error(const Values& a, const Values& b);
double relative_error(const Array& a, const Array& b);

/// The text of the Error that `work` throws, or "no error".
std::string error_of(const std::function<void()>& work);
void check_mentions(const std::string& text, std::string_view part);

/// A temporary folder, removed with all that is in it.
class Folder {
public:
    Folder();
    Folder(const Folder&) = delete;
    Folder& operator=(const Folder&) = delete;
    ~Folder();

    [[nodiscard]] std::string path(const std::string& name = "") const;
    [[nodiscard]] bool has(const std::string& name) const;
    [[nodiscard]] std::string bytes(const std::string& name) const;
    std::string put(const std::string& name, std::string_view bytes) const;

    struct Run {
        int code;
        std::string out, err;
    };
    /// Runs a shell command in this folder, with the built proxkit first on the PATH.
    Run run(const std::string& command) const;

private:
    std::string path_;
};

} // namespace proxkit::testing
