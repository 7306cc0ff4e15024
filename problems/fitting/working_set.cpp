#include "working_set.hpp"

#include "modelling/arrays.hpp"

#include <proxkit/config.hpp>
#include <proxkit/function.hpp>
#include <proxkit/operator.hpp>

#include <algorithm>
#include <cmath>

namespace proxkit::fitting {
namespace {

/// Columns that are nearly wanted join at once, which saves most second rounds.
constexpr double foresight = 1.1;
constexpr std::size_t most_entries = 50'000'000;

/// Each argument that has a value for every entry keeps those of the columns.
Spec restricted(Spec f, std::size_t size, const std::vector<std::uint32_t>& columns) {
    for (auto& [name, value] : f.arguments)
        if (const Array* all = value.array(); all != nullptr && all->size() == size)
            value = modelling::tabulate({columns.size()},
                                        [&](std::size_t k) { return (*all)[columns[k]]; });
    return f;
}

} // namespace

WorkingSet::WorkingSet(const Registry& registry, SparseMatrix entries)
    : registry_(
          registry.notifying({}).with({.deadline = registry.context().deadline, .is_trial = true})),
      a_(std::move(entries)), x_(a_.shape[1]), slope_(x_.size()) {
    a_.values = a_.values.as<double>();
}

std::optional<WorkingSet> WorkingSet::of(const Registry& registry, const Problem& problem) {
    if (!config::has_f64 || problem.terms.size() != 1 || !problem.shape ||
        problem.shape->is_complex())
        return {};
    const FunctionTraits f = registry.function<double>(problem.f, *problem.shape)->traits();
    const auto map = registry.linear_operator<double>(problem.terms[0].A, problem.shape);
    std::optional<SparseMatrix> entries = map->entries(most_entries);
    if (!f.separable || f.planes * f.granule > 1 || !entries)
        return {};
    WorkingSet set(registry, std::move(*entries));
    set.is_smooth_ =
        registry.function<double>(problem.terms[0].g, map->range())->traits().lipschitz.has_value();
    for (std::size_t j = 0; j < problem.x0.size(); ++j)
        set.x_[j] = problem.x0[j];
    return set;
}

WorkingSet::Columns WorkingSet::wanted(const Spec& f, double push) const {
    std::vector<double> moved(x_.size());
    for (std::size_t j = 0; j < moved.size(); ++j)
        moved[j] = -push * slope_[j];
    registry_.function<double>(f, {moved.size()})->prox(1, moved, moved);
    Columns columns;
    for (std::uint32_t j = 0; j < moved.size(); ++j)
        if (x_[j] != 0 || moved[j] != 0)
            columns.push_back(j);
    return columns;
}

Value WorkingSet::matrix_of(const Columns& columns) const {
    const std::span<const double> all = a_.values.values<double>();
    const Shape shape{a_.shape[0], columns.size()};
    std::vector<double> values;
    if (all.size() == a_.shape.size()) {
        values.reserve(shape.size());
        for (std::size_t row = 0; row < shape[0]; ++row)
            for (const std::uint32_t column : columns)
                values.push_back(all[row * x_.size() + column]);
        return Array(shape, std::move(values));
    }
    std::vector<std::uint32_t> places(x_.size(), UINT32_MAX);
    for (std::uint32_t k = 0; k < columns.size(); ++k)
        places[columns[k]] = k;
    SparseMatrix part{shape, {0}, {}, {}};
    for (std::size_t row = 0; row < shape[0]; ++row) {
        for (std::size_t k = a_.row_start[row]; k < a_.row_start[row + 1]; ++k)
            if (const std::uint32_t place = places[a_.columns[k]]; place != UINT32_MAX) {
                part.columns.push_back(place);
                values.push_back(all[k]);
            }
        part.row_start.push_back(values.size());
    }
    part.values = Array(values);
    return part;
}

/// With a smooth g, short steps mean that the end is near, and even residuals would cost more than
/// they do. The paper's rule adds 1 to the size of the iterate, which the tolerance takes back.
void WorkingSet::solve_on(const Columns& columns, const Problem& problem, std::size_t threads) {
    constexpr double tolerance = 1e-3;
    Options options{
        .tol = tolerance,
        .max_iter = 2000,
        .threads = threads,
        .x0 = modelling::tabulate({columns.size()}, [&](std::size_t k) { return x_[columns[k]]; }),
        .y0 = y_};
    if (const double size = modelling::norm(y_); is_smooth_ && size > 0) {
        options.scheme = "halpern";
        options.stop = Stop::paper;
        options.tol = tolerance * size / (1 + std::hypot(size, modelling::norm(options.x0)));
    }
    const Result result =
        proxkit::solve(registry_,
                       {.f = restricted(problem.f, x_.size(), columns),
                        .terms = {{problem.terms[0].g, {"matrix", {{"data", matrix_of(columns)}}}}},
                        .shape = Shape{columns.size()}},
                       std::move(options));
    for (std::size_t k = 0; k < columns.size(); ++k)
        x_[columns[k]] = result.x[k];
    y_ = result.y;
    std::ranges::fill(slope_, 0);
    const std::span<const double> values = a_.values.values<double>();
    for (std::size_t row = 0; row < y_.size(); ++row) {
        const double y = y_[row];
        for (std::size_t k = a_.row_start[row]; k < a_.row_start[row + 1]; ++k)
            slope_[a_.columns[k]] += values[k] * y;
    }
}

Array WorkingSet::solve(const Problem& problem, std::size_t threads) {
    Columns columns = wanted(problem.f, foresight);
    if (columns.empty()) // Any one gives a y.
        columns = {0};
    while (true) {
        solve_on(columns, problem, threads);
        if (std::ranges::includes(columns, wanted(problem.f, 1)))
            break;
        Columns more;
        std::ranges::set_union(columns, wanted(problem.f, foresight), std::back_inserter(more));
        columns = std::move(more);
    }
    const Array z(x_);
    return problem.substitution ? modelling::apply(registry_, problem.substitution->forward, z) : z;
}

} // namespace proxkit::fitting
