#include "stopping.hpp"

#include <fmt/format.h>

#include <cmath>

namespace proxkit::detail {
namespace {

double relative(double error, double scale) {
    return error == 0 ? 0 : error / scale;
}

double length(const Sum& squares) {
    return std::sqrt(squares.value());
}

} // namespace

Measures::Measures(const Splitting& splitting, const Step& step, const Subgradients* witness)
    : moved_x_(squared_distance(step.to.x, step.from.x)),
      moved_y_(squared_distance(step.to.y, step.from.y)), size_x_(squared_norm(step.from.x)),
      size_y_(squared_norm(step.from.y)), witnessed_(witness != nullptr), norm_(splitting.norm()) {
    if (witness == nullptr)
        return;
    const Vector ax = splitting.A(witness->x);
    f_ = splitting.f_value(witness->x);
    g_ = splitting.g_value(ax);
    dual_error_ = squared_distance(witness->u, ax);
    size_u_ = squared_norm(witness->u);
    size_ax_ = squared_norm(ax);
    primal_error_ = squared_norm(witness->xi + splitting.At(witness->y));
    size_xi_ = squared_norm(witness->xi);
    size_y_next_ = squared_norm(witness->y);
}

void Measures::read_into(Record& record) const {
    record.change = std::sqrt(moved_x_.value() + moved_y_.value()) /
                    (1 + std::sqrt(size_x_.value() + size_y_.value()));
    if (!witnessed_)
        return;
    record.objective = f_.value() + g_.value();
    record.primal_residual =
        relative(length(primal_error_), std::max(length(size_xi_), norm_ * length(size_y_next_)));
    record.dual_residual =
        relative(length(dual_error_), std::max(length(size_u_), length(size_ax_)));
}

StoppingRule::StoppingRule(const Options& options)
    : stop_(options.stop), tol_(options.tol.value_or(1e-4)), max_iter_(options.max_iter) {}

bool StoppingRule::needs_residuals(std::size_t iteration) const {
    return iteration == 1 || iteration % 25 == 0;
}

std::optional<Verdict> StoppingRule::judge(Record& record) const {
    const double error = stop_ == Stop::paper
                             ? record.change
                             : std::max(record.primal_residual, record.dual_residual);
    record.progress = static_cast<double>(record.iteration) / static_cast<double>(max_iter_);
    if (tol_ > 0 && error > 0)
        record.progress = std::clamp(std::sqrt(tol_ / error), std::min(record.progress, 1.0), 1.0);

    if (!std::isfinite(record.change))
        return Verdict{Status::diverged,
                       "the iterates are not finite. The steps may be too large, or an operator's "
                       "adjoint or norm bound wrong."};
    const bool is_check = stop_ == Stop::paper || needs_residuals(record.iteration);
    if (is_check && error < tol_)
        return Verdict{Status::converged, fmt::format("the stopping rule was met at {:g}", tol_)};
    return {};
}

} // namespace proxkit::detail
