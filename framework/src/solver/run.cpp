#include "run.hpp"

#include "base/guard.hpp"
#include "mixing.hpp"
#include "start.hpp"

#include <fmt/format.h>

#include <set>

namespace proxkit {
namespace {

Options checked(Options options) {
    detail::check_options(options);
    return options;
}

/// Each stage makes the plugins anew, and they would repeat themselves.
Registry saying_all_once(const Registry& registry) {
    return registry.notifying(
        [registry, said = std::make_shared<std::set<std::string>>()](const std::string& warning) {
            if (said->insert(warning).second)
                registry.warn(warning);
        });
}

/// A scheme that takes h by its gradient keeps no y for it, and the proofs need one.
Vector with_slopes_of_h(const Vector& y, const Vector& slopes) {
    const Splitting splitting(y.handle().engine());
    if (!splitting.is_of_h(splitting.terms() - 1))
        return y;
    std::vector<double> of_g, of_h;
    for (std::size_t i = 0; i < splitting.terms(); ++i) {
        of_h.push_back(splitting.is_of_h(i) ? 1 : 0);
        of_g.push_back(1 - of_h.back());
    }
    return Factor(of_g) * y + Factor(of_h) * slopes;
}

} // namespace

Solver::Run::Run(const Registry& registry, Problem problem, Options options,
                 detail::Examiner::AsWritten as_written)
    : registry_(saying_all_once(registry)), problem_(std::move(problem)),
      options_(checked(std::move(options))), as_written_(std::move(as_written)),
      threads_(options_.threads) {
    for (const Block& block : problem_.blocks)
        block_names_.push_back(block.auxiliary ? "" : block.name);
    threads_.run([&] {
        if (detail::begins_in_f32(problem_, options_)) {
            try {
                return begin(true);
            } catch (const Error&) { // If f32 was not the cause, f64 will say so.
            }
        }
        begin(false);
    });
    shape_ = stage_->engine.spaces()[0].shape;
}

void Solver::Run::begin(bool in_f32) {
    stage_.reset();
    stage_ = std::make_unique<detail::Stage>(
        registry_, in_f32 ? problem_ : std::exchange(problem_, {}), options_, in_f32, as_written_);
    if (!in_f32)
        let_go_of_inputs();
}

void Solver::Run::let_go_of_inputs() {
    problem_ = {};
    options_.x0 = options_.y0 = {};
}

void Solver::Run::go_on_in_f64(State state) {
    const detail::Calibration calibration = stage_->engine.calibration();
    stage_.reset();
    stage_ = std::make_unique<detail::Stage>(registry_, std::exchange(problem_, {}), options_,
                                             calibration, std::move(state));
    has_mixed_ = true;
    let_go_of_inputs();
}

/// If f32 failed at once, it has spoilt the start and the first steps too, so those are made anew.
void Solver::Run::leave_f32() {
    last_step_ = {};
    last_u_ = {};
    if (record_.iteration == 0 || stage_->rule->is_spoilt())
        return begin(false);
    stage_->scheme->shed();
    stage_->engine.finish();
    stage_->engine.program.empty_pool();
    go_on_in_f64(stage_->save());
}

void Solver::Run::take_step(Attention attention) {
    last_step_ = {};
    last_u_ = {};
    if (attention >= Attention::residuals)
        stage_->engine.witness.emplace();
    Step step = detail::guarded(stage_->scheme->label(), [&] { return stage_->scheme->step(); });
    ++record_.iteration;
    if (attention == Attention::none) {
        step = {};
        return stage_->engine.advance();
    }

    const auto& witness = stage_->engine.witness;
    if (witness && (!witness->x.handle() || !witness->y.handle()))
        throw Error(stage_->scheme->label() + ": a step must call a prox of f and a prox of g");
    stage_->rule->observe(record_.iteration, step, witness ? &*witness : nullptr);
    last_step_.to = {step.to.x, witness ? with_slopes_of_h(step.to.y, witness->y) : step.to.y};
    if (attention == Attention::vectors) {
        last_step_.from = step.from;
        last_u_ = witness->u;
    }
    step = {};
    stage_->engine.witness.reset(); // What nobody holds is never stored.

    stage_->rule->measure(record_);
    record_.sigma = stage_->scheme_number("sigma");
    record_.tau = stage_->scheme_number("tau");
    record_.seconds = seconds();
}

std::optional<detail::Verdict> Solver::Run::limit_on_next_step() const {
    const bool interrupted = options_.interrupted && options_.interrupted();
    if (record_.iteration + 1 >= options_.max_iter)
        return detail::Verdict{
            Status::iteration_limit,
            options_.tol == 0.0
                ? fmt::format("ran the {} iterations asked for", options_.max_iter)
                : fmt::format("not converged at the limit of {} iterations; raise `max_iter`{}",
                              options_.max_iter,
                              options_.unsafe_steps ? ", or take safe steps" : "")};
    if (seconds() >= options_.time_limit)
        return detail::Verdict{
            Status::time_limit,
            fmt::format("not converged at the limit of {:g} s; raise `time_limit`",
                        options_.time_limit)};
    if (interrupted) // Last, since a run may go on after it, and must not pass a limit then.
        return detail::Verdict{Status::interrupted, "the run was interrupted"};
    return {};
}

detail::Verdict Solver::Run::iterate(std::vector<Record>& history) {
    double reported = seconds();
    while (true) {
        if (is_provisional() && stage_->rule->needs_f64())
            leave_f32();
        const auto limit = limit_on_next_step();
        const bool report_is_due = options_.progress && seconds() > reported + 0.25;
        const bool in_full = limit || options_.history || report_is_due ||
                             stage_->rule->is_check(record_.iteration + 1);
        if (!in_full && !stage_->rule->needs_change()) {
            take_step(Attention::none);
            continue;
        }
        take_step(in_full ? Attention::residuals : Attention::change);
        const auto verdict = stage_->rule->judge(record_, last_step_.to);
        if (verdict && !in_full)
            record_.primal_residual = record_.dual_residual = std::nan("");
        if (in_full)
            reported = record_.seconds;
        if (options_.history)
            history.push_back(record_);
        const bool go_on = !(in_full && options_.progress) || options_.progress(record_);
        if (verdict || limit)
            return verdict ? *verdict : *limit;
        if (!go_on)
            return {Status::interrupted, "the progress callback ended the run"};
    }
}

Result Solver::Run::run() {
    Result result;
    threads_.run([&] {
        resumed_ = Clock::now();
        deliver(iterate(result.history), result);
    });
    result.iterations = result.last.iteration;
    result.objective = result.last.objective;
    result.seconds = result.last.seconds;
    result.threads = threads_.count();
    return result;
}

/// Nothing here changes a later step, since the run may go on.
void Solver::Run::deliver(detail::Verdict verdict, Result& result) {
    earlier_seconds_ = record_.seconds = seconds();
    result.last = record_;
    Iterate w = last_step_.to;
    const Status status = result.status = verdict.status;
    if (status == Status::iteration_limit || status == Status::time_limit ||
        status == Status::precision_limit)
        stage_->rule->conclude(verdict, w.x, result.last);
    result.message = std::move(verdict.message);
    result.evidence = verdict.evidence;

    stage_->engine.finish();
    stage_->engine.program.empty_pool();
    detail::Point point =
        is_provisional() ? stage_->examiner.precisely(w) : detail::Point(stage_->engine, w);
    if (is_provisional()) { // A constraint that is f holds to the precision that was asked for.
        point.x = point.prox_f(detail::no_step, point.x);
        result.last.objective = point.objective_at(point.x);
    }
    if (options_.certify && status != Status::interrupted)
        result.certificate = status == Status::diverged
                                 ? Certificate{.message = "no lower bound: the run diverged"}
                                 : stage_->rule->certificate(w, result.last);
    result.x = point.engine.read(point.x, {0, 1});
    for (std::size_t b = 0; b < block_names_.size(); ++b)
        if (!block_names_[b].empty())
            result.blocks[block_names_[b]] =
                b == 0 ? result.x : point.engine.read(point.x, {b, b + 1});
    if (options_.keep_y)
        result.y = point.engine.read(point.y, point.engine.terms_of_g());
}

Record Solver::Run::step(std::size_t count) {
    threads_.run([&] {
        resumed_ = Clock::now();
        if (is_provisional()) // No check will tell when.
            leave_f32();
        for (std::size_t i = 1; i <= count; ++i)
            take_step(i == count ? Attention::vectors : Attention::none);
        earlier_seconds_ = record_.seconds;
    });
    return record_;
}

Solver::State Solver::Run::save() {
    State state;
    threads_.run([&] { state = stage_->save(); });
    state["iteration"] = Array(std::vector{static_cast<double>(record_.iteration)});
    state["stage"] = Array(std::vector{is_provisional() ? 1.0 : has_mixed_ ? 2.0 : 0.0});
    return state;
}

void Solver::Run::restore(const State& state) {
    const auto number = [&](const char* name) {
        const auto found = state.find(name);
        return found != state.end() && found->second.size() == 1 ? found->second[0] : -1;
    };
    if (number("iteration") < 0)
        throw Error("the saved state has no iteration");
    last_step_ = {};
    last_u_ = {};
    threads_.run([&] {
        if (is_provisional() && number("stage") == 2)
            return go_on_in_f64(state);
        if (is_provisional() && number("stage") != 1)
            begin(false);
        stage_->restore(state, options_);
    });
    record_ = {.iteration = static_cast<std::size_t>(number("iteration"))};
}

Array Solver::Run::read(const Vector& vector, bool is_image) {
    if (!vector.handle())
        throw Error("a solver has these vectors only after step()");
    Array copy;
    detail::Engine& engine = stage_->engine;
    const bool is_dual = engine.side_of(vector.handle()) == detail::Side::dual;
    const detail::Parts parts = is_dual ? engine.terms_of_g() : detail::Parts{0, 1};
    threads_.run(
        [&] { copy = is_image ? engine.read_image(vector, parts) : engine.read(vector, parts); });
    return copy;
}

double Solver::Run::seconds() const {
    return earlier_seconds_ + std::chrono::duration<double>(Clock::now() - resumed_).count();
}

} // namespace proxkit
