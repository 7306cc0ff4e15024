#include "run.hpp"

#include "base/guard.hpp"
#include "denoising.hpp"

#include <proxkit/restarted.hpp>

#include <fmt/format.h>

namespace proxkit::detail {
namespace {

constexpr double seconds_between_records = 0.25;

/// A scheme that takes h by its gradient keeps no y for it, and the proofs need one.
Vector with_slopes_of_h(const Vector& y, const Vector& slopes) {
    std::vector<double> of_h;
    const Engine& engine = y.handle().engine();
    if (!engine.spaces().back().is_of_h)
        return y;
    for (const Space& term : engine.spaces(Side::dual))
        of_h.push_back(term.is_of_h ? 1 : 0);
    return either(of_h, slopes, y);
}

} // namespace

void Run::take_step(Attention attention) {
    last_step_ = {};
    last_u_ = {};
    engine().urgency = rule_->urgency();
    if (attention >= Attention::residuals) {
        // So that one sweep has room for all of this step, and stores the least. A prox of whole
        // arrays begins a new one anyway.
        if (engine().f_traits().separable)
            engine().finish();
        engine().witness.emplace();
    }
    Step step = guarded(scheme_->label(), [&] { return scheme_->step(); });
    ++record_.iteration;
    const Vector waypoint = rule_->is_waypoint(record_.iteration) ? step.to.x : Vector();
    if (attention == Attention::none) {
        step = {};
        end_step(waypoint);
        return engine().advance();
    }

    const auto& witness = engine().witness;
    if (witness && (!witness->x.handle() || !witness->y.handle()))
        throw Error(scheme_->label() + ": a step must call a prox of f and a prox of g");
    rule_->observe(record_.iteration, step, witness ? &*witness : nullptr);
    last_step_.to.x = step.to.x;
    if (rule_->needs_y() || options_.keep_y || options_.certify ||
        registry_.context().gives_warm_start)
        last_step_.to.y = witness ? with_slopes_of_h(step.to.y, witness->y) : step.to.y;
    if (attention == Attention::vectors) {
        last_step_.from = step.from;
        last_u_ = witness->u;
    }
    step = {};
    engine().witness.reset(); // What nobody holds is never stored.
    end_step(waypoint);

    rule_->measure(record_);
    record_.sigma = scheme_number("sigma");
    record_.tau = scheme_number("tau");
    record_.seconds = seconds();
}

void Run::end_step(const Vector& waypoint) {
    if (const auto rest_of_step = std::exchange(engine().after_step, {}))
        rest_of_step();
    if (waypoint.handle())
        rule_->pass(record_.iteration, waypoint);
    if (std::exchange(engine().has_dearer_steps, false))
        rule_->note_dearer_steps(record_.iteration);
    if (std::exchange(engine().asks_for_check, false))
        rule_->check_after(record_.iteration);
}

std::optional<Verdict> Run::limit_on_next_step(double now) const {
    const bool interrupted = options_.interrupted && options_.interrupted();
    const char* state = scheme_->planned_steps() > 0 ? "finished" : "converged";
    if (record_.iteration + 1 >= options_.max_iter)
        return Verdict{Status::iteration_limit,
                       options_.tol == 0.0
                           ? fmt::format("ran the {} iterations asked for", options_.max_iter)
                           : fmt::format("not {} at the limit of {} iterations; raise `max_iter`{}",
                                         state, options_.max_iter,
                                         options_.unsafe_steps ? ", or take safe steps" : "")};
    if (seconds_of_set_up_ + now >= options_.time_limit || outer_deadline_.has_passed())
        return Verdict{Status::time_limit,
                       fmt::format("not {} at the limit of {:g} s; raise `time_limit`", state,
                                   options_.time_limit)};
    if (interrupted) // Last, since a run may go on after it, and must not pass a limit then.
        return Verdict{Status::interrupted, "the run was interrupted"};
    return {};
}

Verdict Run::iterate(std::vector<Record>& history) {
    double reported = seconds();
    while (true) {
        grant(rule_->take_request());
        const double now = seconds();
        const auto limit = limit_on_next_step(now);
        const bool report_is_due = options_.progress && now > reported + seconds_between_records;
        const bool in_full =
            limit || options_.history || report_is_due || rule_->is_check(record_.iteration + 1);
        if (!in_full && !rule_->needs_change()) {
            take_step(Attention::none);
            continue;
        }
        take_step(in_full ? Attention::residuals : Attention::change);
        const auto verdict = rule_->judge(record_, last_step_.to);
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

Result Run::run() {
    Result result;
    threads_.run([&] {
        resumed_ = Deadline::now();
        deliver(iterate(result.history), result);
    });
    result.iterations = result.last.iteration;
    result.objective = result.last.objective;
    result.seconds = result.last.seconds;
    result.threads = threads_.count();
    return result;
}

/// Nothing here changes a later step, since the run may go on.
void Run::deliver(Verdict verdict, Result& result) {
    earlier_seconds_ = record_.seconds = seconds();
    result.last = record_;
    Iterate w = last_step_.to;
    const Status status = result.status = verdict.status;
    if (status == Status::iteration_limit || status == Status::time_limit ||
        status == Status::precision_limit)
        rule_->conclude(verdict, w.x, result.last);
    result.message = std::move(verdict.message);
    result.evidence = verdict.evidence;

    Vector x = w.x;
    if (precisions_->is_provisional() && !registry_.context().is_trial) {
        engine().free_memory(/*plugins_too=*/true);
        x = verdict.x.handle() ? verdict.x : precisions_->precisely({w.x, {}}).x;
        result.last.objective =
            verdict.objective ? *verdict.objective : Point({x, {}}).objective_at(x);
    }
    if (options_.certify && status != Status::interrupted)
        result.certificate = status == Status::diverged
                                 ? Certificate{.message = "no lower bound: the run diverged"}
                                 : rule_->certificate(w, result.last);
    engine().free_memory();
    Engine& home = x.handle().engine();
    home.free_memory();
    result.x =
        variables_.to_user(&home == &engine() ? home.read(x, {0, 1}) : home.take_first_block(x));
    for (std::size_t b = 0; b < block_names_.size(); ++b)
        if (!block_names_[b].empty())
            result.blocks[block_names_[b]] = b == 0 ? result.x : home.read(x, {b, b + 1});
    const Array y = options_.keep_y ? engine().read(w.y, engine().terms_of_g()) : Array();
    if (options_.keep_y)
        result.y = y.as(options_.precision);
    if (registry_.context().gives_warm_start && status != Status::diverged)
        result.warm_start = warm_start(
            &home == &engine() ? result.x : variables_.to_user(engine().read(w.x, {0, 1})), y, w);
}

/// `y` is what has been read of w.y, if anything.
WarmStart Run::warm_start(const Array& x, const Array& y, const Iterate& w) const {
    if (scheme_->planned_steps() > 0)
        return {{cold_start, Array(std::vector{0.0})}};
    const bool is_whole = y.size() == engine().shape(Side::dual).size();
    WarmStart start{{"block0", x}, {"y", is_whole ? y : engine().read(w.y)}};
    for (std::size_t b = 1; b < engine().parts(Side::primal); ++b)
        start[fmt::format("block{}", b)] = engine().read(w.x, {b, b + 1});
    if (const auto* restarted = dynamic_cast<const RestartedScheme*>(scheme_.get()))
        start.merge(restarted->steps_to_hand_on());
    rule_->hand_on(start);
    return start;
}

Record Run::step(std::size_t count) {
    threads_.run([&] {
        resumed_ = Deadline::now();
        if (precisions_->is_provisional()) // No check will tell when.
            grant(record_.iteration == 0 ||
                          rule_->take_request() == StoppingRule::Request::start_in_f64
                      ? StoppingRule::Request::start_in_f64
                      : StoppingRule::Request::go_on_in_f64);
        for (std::size_t i = 1; i <= count; ++i)
            take_step(i == count ? Attention::vectors : Attention::none);
        earlier_seconds_ = record_.seconds;
    });
    return record_;
}

Array Run::read(const Vector& vector, bool is_image) {
    if (!vector.handle())
        throw Error("a solver has these vectors only after step()");
    const bool is_dual = engine().side_of(vector.handle()) == Side::dual;
    const Parts parts = is_dual ? engine().terms_of_g() : Parts{0, 1};
    Array copy;
    threads_.run([&] {
        copy = is_image ? engine().read_image(vector, parts) : engine().read(vector, parts);
    });
    return is_dual ? copy : variables_.to_user(copy);
}

} // namespace proxkit::detail
