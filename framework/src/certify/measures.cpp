#include "measures.hpp"

#include <algorithm>
#include <cmath>

namespace proxkit::detail {
namespace {

double root(const Sum& squares) {
    return std::sqrt(squares.value());
}

double root(const Sum& squares, std::size_t term) {
    return std::sqrt(squares.of_term(term));
}

double ratio_or_zero(double error, double scale) {
    return error == 0 ? 0 : error / scale;
}

} // namespace

Change::Change(const Step& step)
    : moved_x(squared_distance(step.to.x, step.from.x)),
      moved_y(squared_distance(step.to.y, step.from.y)), size_x(squared_norm(step.from.x)),
      size_y(squared_norm(step.from.y)) {}

double Change::relative() const {
    return std::sqrt(moved_x.value() + moved_y.value()) /
           (1 + std::sqrt(size_x.value() + size_y.value()));
}

Residuals::Residuals(const Splitting& splitting, const Step& step, const Subgradients& witness,
                     const Vector& earlier, double epsilon)
    : splitting_(splitting), least_scale_(std::max(1e-3, 30 * std::sqrt(epsilon))), change_(step),
      f_(splitting.f_value(witness.x)), g_of_u_(splitting.g_value(witness.u)),
      x_(squared_norm(witness.x)), xi_(squared_norm(witness.xi)), y_(squared_norm(witness.y)),
      u_(squared_norm(witness.u)), travelled_(squared_distance(witness.x, earlier)) {
    const Vector ax = splitting.A(witness.x);
    const Vector dual = ax - witness.u;
    g_of_ax_ = splitting.g_value(ax);
    ax_ = squared_norm(ax);
    dual_ = squared_norm(dual);
    y_dot_dual_ = dot(witness.y, dual);
    primal_ = squared_norm(witness.xi + splitting.At(witness.y));
}

double Residuals::objective_size() const {
    double sum = f_.value();
    for (std::size_t i = 0; i < splitting_.terms(); ++i) {
        const double value = is_constraint(i) ? g_of_u_.of_term(i) : g_of_ax_.of_term(i);
        sum += std::isfinite(value) ? value : 0;
    }
    return std::abs(sum);
}

double Residuals::primal() const {
    double worst = 0;
    for (std::size_t b = 0; b < splitting_.blocks(); ++b) {
        // The largest Aᵢᵀyᵢ may be small by cancellation within it; else the next must balance it.
        double largest = 0, next = 0;
        for (std::size_t i = 0; i < splitting_.terms(); ++i) {
            const double reach = splitting_.norm(i, b) * root(y_, i);
            next = std::max(next, std::min(largest, reach));
            largest = std::max(largest, reach);
        }
        const double scale = std::max({root(xi_, b), next, least_scale_ * largest});
        if (const double own = ratio_or_zero(held_ ? 0 : root(primal_, b), scale); !(own <= worst))
            worst = own;
    }
    return worst;
}

double Residuals::dual(std::size_t term) const {
    double scale = std::max({root(ax_, term), root(u_, term), least_scale_ * reach_of_x(term)});
    if (!is_constraint(term) && root(y_, term) > 0) // Ax may tend to 0 while its cost does not.
        scale = std::max(scale, objective_size() / root(y_, term));
    return ratio_or_zero(root(dual_, term), scale);
}

void Residuals::discount_if_held(const Vector& x, const Vector& y, double noise) {
    if (!splitting_.f_traits().indicator || root(travelled_) > noise * root(x_))
        return;
    const Vector push = splitting_.At(y);
    const double step = ratio_or_zero(root(x_), root(squared_norm(push)));
    if (step > 0 && std::isfinite(step))
        held_ =
            root(squared_distance(splitting_.prox_f(step, x - step * push), x)) <= noise * root(x_);
}

bool Residuals::is_constraint(std::size_t term) const {
    return splitting_.g_traits(term).indicator ||
           !std::isfinite(g_of_ax_.of_term(term) - g_of_u_.of_term(term));
}

// By convexity, the optimum is at least f(x) + g(u) + ⟨y, Ax − u⟩ − ‖ξ + Aᵀy‖‖x − x*‖.
double Residuals::objective_error(double ways_to_go) const {
    double error = 0;
    for (std::size_t b = 0; b < splitting_.blocks() && !held_; ++b)
        error += root(primal_, b) * ways_to_go * root(travelled_, b);
    for (std::size_t i = 0; i < splitting_.terms(); ++i)
        error += is_constraint(i)
                     ? root(y_, i) * root(dual_, i)
                     : std::abs(g_of_ax_.of_term(i) - g_of_u_.of_term(i) - y_dot_dual_.of_term(i));
    return error;
}

bool Residuals::dual_is_noise(std::size_t term, double noise) const {
    return root(dual_, term) <= noise * reach_of_x(term) ||
           root(change_.moved_y, term) <= noise * root(y_, term);
}

bool Residuals::all_are_noise(double noise) const {
    double reach = 0;
    for (std::size_t i = 0; i < splitting_.terms(); ++i) {
        if (!dual_is_noise(i, noise))
            return false;
        reach += reach_of_y(i);
    }
    return primal_length() <= noise * reach || root(change_.moved_x) <= noise * root(x_);
}

double Residuals::blur(double noise) const {
    double sum = 0;
    for (std::size_t b = 0; b < splitting_.blocks(); ++b)
        sum += splitting_.f_traits(b).strong_convexity * noise * noise * x_.of_block(b);
    for (std::size_t i = 0; i < splitting_.terms(); ++i) {
        const double change = noise * reach_of_x(i);
        const double modulus = splitting_.g_traits(i).conjugate_strong_convexity;
        sum += modulus > 0 ? change * (change / modulus + root(y_, i) / 100) : change * root(y_, i);
    }
    return sum;
}

bool Residuals::objective_is_noise(double noise) const {
    double sensitivity = 0;
    bool ax_is_noise = true;
    for (std::size_t i = 0; i < splitting_.terms(); ++i) {
        if (root(dual_, i) > noise * reach_of_x(i))
            return false;
        sensitivity += reach_of_x(i) * root(y_, i);
        ax_is_noise = ax_is_noise && root(ax_, i) <= noise * reach_of_x(i);
    }
    return all_are_noise(noise) &&
           (objective_size() <= noise * sensitivity || (ax_is_noise && f_.value() == 0));
}

double Residuals::primal_length() const {
    return held_ ? 0 : root(primal_);
}

double Residuals::reach_of_x(std::size_t term) const {
    double reach = 0;
    for (std::size_t b = 0; b < splitting_.blocks(); ++b)
        reach += splitting_.norm(term, b) * root(x_, b);
    return reach;
}

double Residuals::reach_of_y(std::size_t term) const {
    return splitting_.norm(term) * root(y_, term);
}

} // namespace proxkit::detail
