#include "run.hpp"

namespace proxkit {

std::string_view to_string(Status status) {
    switch (status) {
    case Status::converged:
        return "converged";
    case Status::iteration_limit:
        return "iteration-limit";
    case Status::time_limit:
        return "time-limit";
    case Status::precision_limit:
        return "precision-limit";
    case Status::interrupted:
        return "interrupted";
    case Status::finished:
        return "finished";
    case Status::diverged:
        break;
    }
    return "diverged";
}

std::string_view to_string(Evidence evidence) {
    return evidence == Evidence::proved ? "proved" : "estimated";
}

Solver::Solver(const Registry& registry, Problem problem, Options options)
    : run_(std::make_unique<detail::Run>(registry, std::move(problem), std::move(options))) {}

Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

Result Solver::run() {
    return run_->run();
}

Record Solver::step(std::size_t count) {
    return run_->step(count);
}

Array Solver::x() const {
    return run_->x();
}

Array Solver::y() const {
    return run_->read(run_->last_step().to.y);
}

Array Solver::u() const {
    return run_->read_u();
}

Array Solver::x_hat() const {
    return run_->read(run_->last_step().from.x);
}

Array Solver::y_hat() const {
    return run_->read(run_->last_step().from.y);
}

const Shape& Solver::shape() const {
    return run_->shape();
}

Solver::State Solver::save() const {
    return run_->save();
}

void Solver::restore(const State& state) {
    run_->restore(state);
}

} // namespace proxkit
