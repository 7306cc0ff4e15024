// How a run begins, moves from f32 to f64, and is saved and restored.

#include "denoising.hpp"
#include "linalg/spectrum.hpp"
#include "mixing.hpp"
#include "run.hpp"
#include "start.hpp"
#include "state.hpp"

#include <proxkit/restarted.hpp>

#include <set>

namespace proxkit::detail {
namespace {

/// Of the saved state. Release 1.0 wrote none, and 1.1 wrote 2.
constexpr double state_layout = 3;

Options checked(Options options) {
    check_options(options);
    return options;
}

/// Each precision makes the plugins anew, and they would repeat their warnings.
Registry for_one_run(const Registry& registry, double time_limit) {
    Context context = registry.context();
    context.deadline = context.deadline.within(time_limit);
    return registry.with(context).notifying(
        [registry, said = std::make_shared<std::set<std::string>>()](const std::string& warning) {
            if (said->insert(warning).second)
                registry.warn(warning);
        });
}

} // namespace

Run::Run(const Registry& registry, Problem problem, Options options)
    : outer_deadline_(registry.context().deadline), is_automatic_(is_automatic(options)),
      options_(suited_to(registry, problem, checked(std::move(options)))),
      registry_(for_one_run(registry, options_.time_limit)), problem_(std::move(problem)),
      variables_(registry, problem_, options_.precision),
      outline_(std::make_shared<const Outline>(problem_)), threads_(options_.threads) {
    options_.x0 = variables_.from_user(options_.x0);
    if (const auto x = options_.warm_start.find("block0"); x != options_.warm_start.end())
        x->second = variables_.from_user(x->second);
    for (const Block& block : problem_.blocks)
        block_names_.push_back(block.auxiliary ? "" : block.name);
    threads_.run([&] {
        if (is_automatic_ && begins_in_f32(problem_, *outline_, options_)) {
            try {
                return begin(Precision::f32);
            } catch (const OutOfMemory&) {
                throw;
            } catch (const Error&) { // If f32 was not the cause, f64 will say so.
            }
        }
        begin(options_.precision);
    });
    shape_ = variables_.shape().value_or(engine().spaces()[0].shape);
    seconds_of_set_up_ = seconds();
}

void Run::begin(Precision precision) {
    last_step_ = {};
    last_u_ = {};
    rule_.reset();
    scheme_.reset();
    precisions_.reset();
    const Spec& scheme = options_.scheme;
    const Plugin& plugin =
        scheme.plugin ? *scheme.plugin : registry_.find(Kind::scheme, scheme.name);
    precisions_.emplace(registry_, outline_,
                        Plan{precision, choose_unknowns(options_), plugin.declaration.iterates},
                        options_.precision,
                        [this](const Array& z) { return variables_.as_written(z); });
    Start start = choose_start(engine(), problem_, options_);
    const bool is_warm = !options_.warm_start.empty() || !options_.y0.empty();
    if (!precisions_->is_provisional())
        free_inputs();
    scheme_ = registry_.scheme(scheme, start.scheme);
    require_fitting_denoiser(engine(), *scheme_);
    const bool has_h = engine().spaces().back().is_of_h;
    if (has_h && !scheme_->takes_h())
        throw Error(scheme_->label() + " cannot take a smooth term h. Use 'auto', 'condat-vu', "
                                       "'pd3o' or 'subsets', or make h a "
                                       "term g.");
    if (options_.sigma && options_.tau && !options_.unsafe_steps && !has_h)
        check_steps(engine(), scheme_number("sigma"), scheme_number("tau"));
    rule_.emplace(options_, *precisions_, start.x_within_f, *scheme_, is_warm,
                  start.scheme.earlier_steps, registry_.context().is_trial);
    start.scheme.w = {};
    engine().free_memory();
}

void Run::go_on_in_f64() {
    last_step_ = {};
    last_u_ = {};
    rule_->forget_step();
    if (dynamic_cast<RestartedScheme*>(scheme_.get()) != nullptr)
        for (std::size_t link = 0; link < engine().maps().size(); ++link) // At half the price.
            Spectrum::symbol_factor(engine(), link);
    const Members from = members();
    const std::unique_ptr<Engine> rough = precisions_->work_in_f64();
    const std::unique_ptr<Scheme> earlier = std::exchange(
        scheme_, registry_.scheme(options_.scheme, steps_for(engine(), {}, 1, options_)));
    convert_members(from, members(), engine());
    has_mixed_ = true;
    free_inputs();
}

/// The plugins have what they need of them.
void Run::free_inputs() {
    problem_ = {};
    outline_.reset();
    options_.x0 = options_.y0 = {};
    options_.warm_start.clear();
}

void Run::grant(StoppingRule::Request request) {
    if (request == StoppingRule::Request::start_in_f64)
        return begin(Precision::f64);
    if (request != StoppingRule::Request::nothing)
        scheme_->shed();
    if (request == StoppingRule::Request::go_on_in_f64)
        go_on_in_f64();
}

Members Run::members() {
    return prefixed("scheme.", scheme_->state()) + prefixed("rule.", rule_->state());
}

double Run::scheme_number(std::string_view name) const {
    return *std::get<double*>(std::ranges::find(scheme_->state(), name, &Remembered::name)->member);
}

Solver::State Run::save() {
    if (was_cut_short())
        return {};
    const double stage = precisions_->is_provisional() ? 1 : has_mixed_ ? 2 : 0;
    Solver::State state{{"layout", Array(std::vector{state_layout})},
                        {"iteration", Array(std::vector{static_cast<double>(record_.iteration)})},
                        {"stage", Array(std::vector{stage})}};
    threads_.run([&] { save_members(engine(), members(), state); });
    return state;
}

void Run::restore(const Solver::State& state) {
    const auto number = [&](const char* name) {
        const auto found = state.find(name);
        return found != state.end() && found->second.size() == 1 ? found->second[0] : -1;
    };
    if (number("iteration") < 0)
        throw Error("the saved state has no iteration");
    last_step_ = {};
    last_u_ = {};
    threads_.run([&] {
        if (precisions_->is_provisional() && number("stage") != 1)
            number("stage") == 2 ? go_on_in_f64() : begin(Precision::f64);
        if (number("layout") == state_layout) {
            // What the rule remembers depends on its options, which may have changed.
            restore_members(engine(),
                            prefixed("scheme.", scheme_->state()) +
                                saved_ones(prefixed("rule.", rule_->state()), state),
                            state);
            return;
        }
        // Earlier releases had other rules and other scalings. Steps that depend on those are found
        // anew, as for a warm start.
        Iterate w;
        restore_members(engine(), {{"scheme.x", &w.x}, {"scheme.y", &w.y}}, state);
        if (!w.x.handle() || !w.y.handle())
            throw Error("the saved state has no x and y");
        const bool may_be_rescaled = choose_unknowns(options_) == Unknowns::preconditioned &&
                                     !std::ranges::all_of(engine().maps(), [](auto& map) {
                                         return is_balanced(map.traits);
                                     });
        if (may_be_rescaled || is_automatic_ ||
            dynamic_cast<RestartedScheme*>(scheme_.get()) != nullptr)
            scheme_ = registry_.scheme(options_.scheme,
                                       steps_for(engine(), w, scheme_number("sigma"), options_));
        else
            restore_members(engine(), saved_ones(prefixed("scheme.", scheme_->state()), state),
                            state);
    });
    record_ = {.iteration = static_cast<std::size_t>(number("iteration"))};
}

} // namespace proxkit::detail
