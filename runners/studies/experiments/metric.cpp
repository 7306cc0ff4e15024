#include "experiments.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace proxkit::experiments {
namespace {

double sign_of(Order order) {
    return order == Order::yyx ? 1 : -1;
}

template <Real T>
void subtract(const Array& a, const Array& b, std::vector<T>& out) {
    if (a.size() != out.size() || b.size() != out.size())
        throw Error("arrays of shapes " + a.shape().text() + " and " + b.shape().text() +
                    " cannot be compared here");
    const Array left = a.as<T>(), right = b.as<T>();
    std::ranges::transform(left.values<T>(), right.values<T>(), out.begin(), std::minus());
}

/// Σ term(aᵢ, bᵢ), in double.
template <Real T, class Term>
double sum_of_pairs(const std::vector<T>& a, const std::vector<T>& b, Term term) {
    return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0, std::plus(), term);
}

} // namespace

Metric::Metric(const Registry& registry, const Problem& problem, double sigma, double tau)
    : map_(registry.linear_operator<Widest>(problem.terms.at(0).A, problem.shape)), sigma_(sigma),
      tau_(tau), dx_(map_->domain().size()), dy_(map_->range().size()), a_dx_(dy_), at_dy_(dx_) {}

double Metric::residual(Order order, const Point& a, const Point& b) {
    subtract(a.x, b.x, dx_);
    subtract(a.y, b.y, dy_);
    map_->apply(dx_, a_dx_);
    map_->adjoint(dy_, at_dy_);
    const auto row = [sign = sign_of(order)](double step) {
        return [sign, weight = 1 / step](double own, double coupled) {
            const double entry = weight * own + sign * coupled;
            return entry * entry;
        };
    };
    return std::sqrt(sum_of_pairs(dx_, at_dy_, row(tau_)) + sum_of_pairs(dy_, a_dx_, row(sigma_)));
}

double Metric::squared_distance(Order order, const Point& a, const Point& b) {
    subtract(a.x, b.x, dx_);
    subtract(a.y, b.y, dy_);
    map_->apply(dx_, a_dx_);
    const auto times = [](double left, double right) { return left * right; };
    return sum_of_pairs(dx_, dx_, times) / tau_ + sum_of_pairs(dy_, dy_, times) / sigma_ +
           2 * sign_of(order) * sum_of_pairs(a_dx_, dy_, times);
}

double Metric::infeasibility(const Array& u, const Array& x) {
    const Array widened = x.as<Widest>();
    map_->apply(widened.values<Widest>(), a_dx_);
    return largest_difference(u, Array(a_dx_));
}

double largest_difference(const Array& a, const Array& b) {
    if (a.size() != b.size())
        throw Error("arrays of shapes " + a.shape().text() + " and " + b.shape().text() +
                    " cannot be compared");
    const Array left = a.as<double>(), right = b.as<double>();
    const auto from = left.values<double>(), to = right.values<double>();
    double largest = 0;
    for (std::size_t i = 0; i < from.size(); ++i) {
        const double difference = std::abs(from[i] - to[i]);
        if (std::isnan(difference))
            return difference;
        largest = std::max(largest, difference);
    }
    return largest;
}

} // namespace proxkit::experiments
