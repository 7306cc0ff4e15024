#include "gram.hpp"

#include "control/constants.hpp"
#include "service.hpp"

#include <proxkit/config.hpp>
#include <proxkit/detail/memory.hpp>
#include <proxkit/detail/random.hpp>

#include <algorithm>

namespace proxkit::detail {

Gram::Gram(const Registry& registry, const SparseMatrix& b)
    : registry_(registry.notifying({})), workspace_(b.shape[1]) {
    SparseBuilder coupling;
    for (std::size_t row = 0; row < b.shape[0]; ++row) {
        const bool couples = b.row_start[row + 1] - b.row_start[row] > 1;
        for_each_in_row(b, row, [&](std::size_t j, double a) {
            couples ? coupling.add(j, a) : singles_.push_back({row, j, a});
        });
        if (couples) {
            coupling.end_row();
            rows_.push_back(row);
        }
    }
    coupling_ = std::move(coupling).finish(b.shape[1]);

    const auto m = static_cast<double>(rows_.size()), n = static_cast<double>(b.shape[1]);
    double bytes = 0;
    if (is_dense(coupling_) && config::has_f64 && is_offered(registry_, Service::inverse_gram)) {
        const double least = std::min(m, n);
        factor_cost_ = 0.15 * (m + n) * least * least + 15 * m * n + 2e4;
        solve_cost_ = 2 * n * least;
        bytes = 24 * (m + n) * least;
    } else {
        sparse_.emplace(coupling_);
        solve_cost_ = 3 * sparse_->fill() + 10 * (m + n);
        factor_cost_ = 1.5 * sparse_->work() + 8 * solve_cost_;
        bytes = 32 * sparse_->fill();
    }
    if (!(bytes <= work::largest_factor_bytes) || !fits_in_memory(2 * bytes))
        factor_cost_ = solve_cost_ = std::numeric_limits<double>::infinity();
}

void Gram::factor(std::span<const double> w, std::span<const double> s, double resolution) {
    Doubles diagonal(w.begin(), w.end()), weights;
    for (const auto& [row, column, value] : singles_)
        diagonal[column] += s[row] * value * value;
    for (const std::size_t row : rows_)
        weights.push_back(s[row]);
    for_each_entry(coupling_, [&](std::size_t i, std::size_t j, double a) {
        diagonal[j] += weights[i] * (resolution * a) * (resolution * a);
    });
    std::ranges::replace(diagonal, 0.0, 1.0); // Such an unknown is in no equation.

    if (!sparse_)
        factor_dense(diagonal, weights);
    else if (!sparse_->factor(diagonal, weights, false) || !is_accurate(diagonal, weights))
        sparse_->factor(diagonal, weights, true);
}

void Gram::factor_dense(const Doubles& w, const Doubles& s) {
    const std::size_t n = w.size();
    Doubles roots = s, data(s.size() * n);
    for (double& root : roots)
        root = std::sqrt(root);
    for_each_entry(coupling_, [&](std::size_t i, std::size_t j, double a) {
        data[i * n + j] += roots[i] * a;
    });
    dense_.reset();
    dense_ = registry_.linear_operator<double>(
        offered(registry_, Service::inverse_gram,
                {{"data", Array(coupling_.shape, std::move(data))}, {"shift", Array(w)}}));
}

/// A right side with the covariance M has a share of about 1 in each direction, measured in M. One
/// step of refinement then shows the worst relative error.
bool Gram::is_accurate(const Doubles& w, const Doubles& s) {
    Random random(3);
    const auto noise = [&](double weight) { return std::sqrt(weight) * (random.uniform() - 0.5); };
    Doubles rest(w.size()), image(s.size());
    std::ranges::transform(w, rest.begin(), noise);
    std::ranges::transform(s, image.begin(), noise);
    for_each_entry(coupling_,
                   [&](std::size_t i, std::size_t j, double a) { rest[j] += a * image[i]; });

    double squares = 0;
    for (int round = 0; round < 2; ++round) {
        Doubles v = rest;
        solve(v);
        std::ranges::fill(image, 0);
        for_each_entry(coupling_,
                       [&](std::size_t i, std::size_t j, double a) { image[i] += a * v[j]; });
        for_each_entry(coupling_, [&](std::size_t i, std::size_t j, double a) {
            rest[j] -= a * s[i] * image[i];
        });
        squares = 0;
        for (std::size_t j = 0; j < w.size(); ++j) {
            rest[j] -= w[j] * v[j];
            squares += w[j] * v[j] * v[j];
        }
        for (std::size_t i = 0; i < s.size(); ++i)
            squares += s[i] * image[i] * image[i];
    }
    return squares < 1e-6;
}

void Gram::solve(std::span<double> v) {
    if (sparse_)
        return sparse_->solve(v);
    std::ranges::copy(v, workspace_.begin());
    dense_->apply(workspace_, v);
}

} // namespace proxkit::detail
