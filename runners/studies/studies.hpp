#pragma once

#include <proxkit/config.hpp>
#include <proxkit/solver.hpp>

/// The paper's experiments, as clients of the public solver.
namespace proxkit::studies {

/// A gray image in [0, 1].
struct Image {
    std::string name;
    Array pixels;
};

/// Throws for the first file that cannot serve. Colour becomes gray, with a notice.
std::vector<Image> read_images(const std::vector<std::string>& files, const Notify& notify);
/// Two kinds, in two sizes.
std::vector<Image> generated_images();

template <class Thing>
struct Labelled {
    std::string label;
    Thing thing;
};

/// The defaults are the paper's.
struct Settings {
    std::vector<double> ratios{}; ///< If empty, each study's own.
    std::vector<double> tols{1e-2, 1e-3, 1e-4};
    std::vector<double> alphas{0.05, 0.15, 0.25, 0.35}; ///< What `inertia` compares.
    double alpha = 0.28;
    /// If left out, σ = 5 and τσ = 0.124, except that `schemes` leaves them to each scheme.
    std::optional<double> sigma{}, tau{};
    std::uint64_t seed = 0;
    std::size_t iterations = 1000;     ///< Of the runs that have no stopping rule.
    std::size_t twin_iterations = 200; ///< The same, in `equivalence`.
    std::size_t max_iter = 10'000;     ///< Of the runs that have one.
    Precision precision = config::has_f64 ? Precision::f64 : Precision::f32;
    std::size_t threads = 0;

    /// What `schemes` compares, and on what instead of the images. A scheme's arguments may hold
    /// its own `sigma` and `tau`.
    std::vector<Labelled<Spec>> schemes{{"cp-yyx", "cp-yyx"},
                                        {"icp-yyx", "icp-yyx"},
                                        {"relaxed", "relaxed"},
                                        {"halpern", "halpern"},
                                        {"auto", "auto"}};
    std::optional<Labelled<Problem>> problem{};
    std::optional<double> optimum{}; ///< If left out, a long run finds it.
    Array truth{};                   ///< The true x of that problem, if it is known.
};

struct Request {
    std::string study; ///< Its name, or "all".
    std::string folder;
    std::vector<Image> images{}; ///< If empty, generated ones.
    Settings settings{};
    std::vector<std::string> inputs{}; ///< Files that no output may replace.
    std::string command{};             ///< For the report to quote.
    /// Gets the share of the work that is done, and a line with the task and the time left.
    std::function<void(double, const std::string&)> progress{};
};

/// Checks the whole request, and only then solves or writes anything.
void run(const Registry& registry, const Request& request);

struct Description {
    std::string name, summary;
    std::vector<std::string> options; ///< Those of `proxkit study` that only some studies heed.
};

/// Of each study, and last of "all".
std::vector<Description> descriptions();
/// Throws if there is none, and suggests the nearest name.
Description description_of(const std::string& name);

} // namespace proxkit::studies
