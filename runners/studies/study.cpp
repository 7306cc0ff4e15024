#include "study.hpp"

#include "single_pixel/readings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace proxkit::studies {
namespace {

constexpr double sigma_of_paper = 5, step_product_of_paper = 0.124;

} // namespace

Conditions::Conditions(Registry plugins, Settings settings)
    : Settings(std::move(settings)), registry(std::move(plugins)),
      paper_sigma(sigma.value_or(tau ? step_product_of_paper / *tau : sigma_of_paper)),
      paper_tau(tau.value_or(step_product_of_paper / paper_sigma)) {}

Options Conditions::options(const std::string& scheme) const {
    const auto& parameters = registry.find(Kind::scheme, scheme).declaration.parameters;
    const bool is_inertial = std::ranges::count(parameters, "alpha", &Parameter::name) > 0;
    return {.scheme = {scheme, is_inertial ? Arguments{{"alpha", alpha}} : Arguments{}},
            .sigma = paper_sigma,
            .tau = paper_tau,
            .stop = Stop::paper,
            .max_iter = max_iter,
            .precision = precision,
            .threads = threads};
}

Problem Conditions::measured(const Image& image, double ratio) const {
    const auto measurements = imaging::measure(registry, image.pixels, {ratio, seed});
    return registry.problem({"tv-cs", imaging::arguments_of(measurements)});
}

experiments::Metric Conditions::metric(const Problem& posed) const {
    return {registry, posed, paper_sigma, paper_tau};
}

std::string Conditions::steps_text() const {
    return fmt::format("σ = {:g}, τ = {:g}", paper_sigma, paper_tau);
}

bool Conditions::are_the_papers() const {
    return std::abs(paper_sigma - sigma_of_paper) < 1e-9 &&
           std::abs(paper_sigma * paper_tau - step_product_of_paper) < 1e-9 &&
           alpha == Settings().alpha;
}

double Workload::pixels() const {
    double total = 0;
    for (const Image& image : images)
        total += static_cast<double>(image.pixels.size());
    return total;
}

void Workload::for_each_image(
    Progress& progress,
    const std::function<void(const Image&, std::size_t, Progress&)>& work) const {
    std::size_t number = 0;
    for (const Image& image : images) {
        Progress part =
            progress.next(static_cast<double>(image.pixels.size()) / pixels(), image.name);
        work(image, ++number, part);
    }
}

Axis level_axis(const std::vector<double>& ratios) {
    Axis axis{"measurements, % of the pixels"};
    for (const double ratio : ratios)
        axis.ticks.push_back(100 * ratio);
    return axis;
}

std::vector<Shape> shapes_of(const std::vector<Image>& images) {
    std::vector<Shape> shapes;
    for (const Image& image : images)
        if (std::ranges::count(shapes, image.pixels.shape()) == 0)
            shapes.insert(std::ranges::upper_bound(shapes, image.pixels.size(), {}, &Shape::size),
                          image.pixels.shape());
    return shapes;
}

experiments::Point point_of(const Solver& solver) {
    return {solver.x(), solver.y()};
}

experiments::Point origin_of(const Solver& solver) {
    return {solver.x_hat(), solver.y_hat()};
}

double mean_of(const std::vector<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double largest_of(const std::vector<double>& values) {
    return std::isnan(mean_of(values)) ? missing : std::ranges::max(values);
}

} // namespace proxkit::studies
