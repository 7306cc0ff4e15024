#include "residuals.hpp"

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
    : splitting_(splitting), epsilon_(epsilon),
      least_scale_(
          std::max(verdict::least_scale, verdict::least_scale_in_roots * std::sqrt(epsilon))),
      change_(step), f_(splitting.f_value(witness.x)), g_of_u_(splitting.g_value(witness.u)),
      x_(squared_norm(witness.x)), xi_(squared_norm(witness.xi)), y_(squared_norm(witness.y)),
      u_(squared_norm(witness.u)), travelled_(squared_distance(witness.x, earlier)) {
    const Vector ax = splitting.A(witness.x);
    const Vector dual = ax - witness.u;
    g_of_ax_ = splitting.g_value(ax);
    ax_ = squared_norm(ax);
    dual_ = squared_norm(dual);
    y_dot_dual_ = dot(witness.y, dual);
    primal_ = squared_norm(witness.pull.handle() ? Vector(witness.xi + witness.pull)
                                                 : splitting.plus_At(witness.xi, 1, witness.y));
    if (witness.pull.handle()) // Then such calls only read the step's result.
        ax.handle().engine().program.put_off_whole_calls();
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

bool Residuals::has_x_moved() const {
    return root(travelled_) > rounding::fresh * epsilon_ * root(x_);
}

void Residuals::discount_if_held(const Iterate& proxes) {
    const auto& [x, y] = proxes;
    const double noise = rounding::fresh * epsilon_;
    if (!splitting_.f_traits().indicator || has_x_moved())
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

// By convexity, the optimum is at least f(x) + g(u) + ⟨y, Ax − u⟩ − ‖r‖‖x − x*‖ + μ/2·‖x − x*‖².
double Residuals::objective_error(double ways_to_go) const {
    double error = 0;
    for (std::size_t b = 0; b < splitting_.blocks() && !held_; ++b) {
        const double r = root(primal_, b), mu = splitting_.f_traits(b).strong_convexity;
        error +=
            std::fmin(r * ways_to_go * root(travelled_, b), mu > 0 ? r * r / (2 * mu) : infinity);
    }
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
        reach += splitting_.norm(i) * root(y_, i);
    }
    return held_ || root(primal_) <= noise * reach || root(change_.moved_x) <= noise * root(x_);
}

double Residuals::blur() const {
    const double noise = epsilon_;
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

Estimate Residuals::estimate(double iteration, double since) const {
    Estimate estimate{.is_noise = all_are_noise(rounding::piled * epsilon_),
                      .has_x_moved = has_x_moved()};
    // Residuals enter the objective squared; a violated constraint counts as it is.
    double squares = std::pow(primal(), 2);
    bool is_feasibility_problem = splitting_.f_traits().indicator || f_.value() == 0;
    for (std::size_t i = 0; i < splitting_.terms(); ++i) {
        const double own = dual_is_noise(i, rounding::fresh * epsilon_) ? 0 : dual(i);
        squares = std::max(squares, own * own);
        if (is_constraint(i))
            estimate.violation = std::max(estimate.violation, own);
        is_feasibility_problem = is_feasibility_problem && splitting_.g_traits(i).indicator;
    }
    const double size = objective_size(),
                 error =
                     objective_error((iteration + verdict::steps_to_come) / (iteration - since));
    if (size == 0 && is_feasibility_problem)
        estimate.error = verdict::safety * estimate.violation;
    if (size > 0 && std::isfinite(size + error)) {
        estimate.error = verdict::safety * std::max({error / size, squares, estimate.violation});
        estimate.blur = blur() / size;
    }
    estimate.may_be_zero = estimate.blur > rounding::large_blur ||
                           (estimate.is_noise && !(estimate.error <= rounding::most_blur));
    return estimate;
}

double Residuals::reach_of_x(std::size_t term) const {
    double reach = 0;
    for (std::size_t b = 0; b < splitting_.blocks(); ++b)
        reach += splitting_.norm(term, b) * root(x_, b);
    return reach;
}

} // namespace proxkit::detail
