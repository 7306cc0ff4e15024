#include "engine/ascent.hpp"
#include "exact.hpp"
#include "first_iterate.hpp"
#include "linearised.hpp"
#include "pairs.hpp"

#include <proxkit/restarted.hpp>

#include <utility>

namespace proxkit {

using namespace detail;

/// Applies an Iteration in epochs. Each starts at a snapshot, its anchor, and keeps its metric, so
/// that no step takes w farther from a solution than the anchor is. The way from there to the
/// epoch's end tells how to change the metric for the next.
class RestartedScheme::Controller {
public:
    Controller(RestartedScheme& scheme, const SchemeStart& start, Path path)
        : scheme_(scheme), engine_(*start.engine), path_(path), by_gradient_(takes_h_by_gradient()),
          takes_pairs_(path == Path::adaptive && !scheme.steps_given() && pairs_pay(engine_)),
          linearised_(start, {[&scheme](auto... steps) { return scheme.map(steps...); },
                              [&scheme] { return scheme.lead(); }, scheme.sigma, scheme.tau,
                              scheme.steps_given(), by_gradient_, takes_pairs_,
                              path == Path::own ? epoch::shortest_of_passes : epoch::shortest}),
          exact_(start), anchor_(Linearised::image_of({{}, start.w}).at),
          orbiting_(path == Path::halpern ? 1 : 0) {
        const Members own{{"xi", &xi_},
                          {"anchor-x", &anchor_.f.point},
                          {"anchor-xi", &anchor_.f.slope},
                          {"anchor-u", &anchor_.g.point},
                          {"anchor-y", &anchor_.g.slope},
                          {"age", &age_},
                          {"count", &count_},
                          {"orbiting", &orbiting_},
                          {"first-stride", &first_stride_},
                          {"updates", &updates_}};
        for (const Members& members : {own, linearised_.state(), exact_.state()})
            for (const auto& [name, member] : members)
                std::visit([&, &key = name](auto* each) { scheme.remember(key, *each); }, member);
    }

    Step step() {
        Image image = iteration().apply(scheme_.x, xi_, scheme_.y);
        Step step = image.step;
        if (path_ == Path::own) // The step is for the solver alone.
            image = Linearised::image_of({step.from, step.from});
        ++age_;
        ++count_;
        if (age_ == 1 && !anchor_.f.point.handle())
            anchor_ = image.at;
        if (age_ == 0)
            move_to(image);
        else if (is_epoch_over(step))
            end_epoch(image);
        else if (orbiting_ != 0)
            pull_towards_anchor(step);
        else if (path_ == Path::adaptive)
            relax(image);
        if (count_ == 2 && age_ == 2 && path_ == Path::adaptive)
            look_for_pinned_x();
        return step;
    }

    /// The next step then ends at Tw itself and keeps nothing else, and the one after sets an
    /// anchor.
    void shed() {
        anchor_ = {};
        age_ = -1;
    }

    [[nodiscard]] bool takes_pairs() const { return takes_pairs_; }

    [[nodiscard]] EarlierSteps steps_to_hand_on() const {
        EarlierSteps steps;
        linearised_.hand_on(steps);
        exact_.hand_on(steps);
        return steps;
    }

private:
    /// A term of h that has a prox does better as a term of g, unless the steps were given for h.
    bool takes_h_by_gradient() {
        bool found = false;
        for (std::size_t i = 0; i < scheme_.terms(); ++i)
            found = found || (scheme_.is_of_h(i) &&
                              (scheme_.steps_given() || scheme_.g_traits(i).lacks_prox));
        if (found && scheme_.steps_given())
            scheme_.leave_room_for_h(0.5);
        return found;
    }

    Iteration& iteration() {
        return exact_.is_on() ? static_cast<Iteration&>(exact_) : linearised_;
    }

    bool is_epoch_over(const Step& step) {
        if (age_ >= iteration().epoch_length(count_ - exact_.since()))
            return true;
        return path_ == Path::halpern && std::fmod(age_, epoch::steps_between_decay_tests) == 0 &&
               linearised_.length({step.from, step.to}) < epoch::sufficient_decay * first_stride_;
    }

    /// If f's set has held x still from the start, as when every coefficient is measured, only y
    /// has a way to go, and σ need not wait for an epoch's end to grow.
    void look_for_pinned_x() {
        if (!scheme_.f_traits().indicator || scheme_.steps_given())
            return;
        first_move_ = {{anchor_.f.point, anchor_.g.slope}, {scheme_.x, scheme_.y}};
        engine_.after_step = [this] {
            if (linearised_.is_overwhelmed(first_move_)) {
                age_ = epoch::shortest;
                engine_.asks_for_check = true;
            }
        };
    }

    void relax(const Image& image) {
        const double rho = iteration().relaxation();
        scheme_.x = combined(1 - rho, scheme_.x, rho, image.x);
        scheme_.y = blend(1 - rho, scheme_.y, rho, image.at.g.slope);
        if (xi_.handle())
            xi_ = xi_ + rho * (image.at.f.slope - xi_);
    }

    void pull_towards_anchor(const Step& step) {
        if (age_ == 1) {
            first_move_ = {step.from, step.to};
            engine_.after_step = [this] { first_stride_ = linearised_.length(first_move_); };
        }
        const double pull = 1 / (age_ + 1);
        scheme_.x = (1 - pull) * reflect(step.to.x, step.from.x) + pull * anchor_.f.point;
        scheme_.y = (1 - pull) * reflect(step.to.y, step.from.y) + pull * anchor_.g.slope;
    }

    void move_to(const Image& image) {
        scheme_.x = image.x;
        scheme_.y = image.at.g.slope;
        xi_ = image.at.f.slope;
    }

    void end_epoch(Image end) {
        iteration().measure(anchor_, end, age_);
        if (!engine_.is_light())
            end.at.g.slope = late_copy(end.at.g.slope);
        move_to(end);
        last_anchor_ = std::exchange(anchor_, end.at);
        last_age_ = std::exchange(age_, 0);
        scheme_.restarted();
        engine_.after_step = [this] { review_epoch(); };
    }

    void review_epoch() {
        const Snapshot from = std::exchange(last_anchor_, {});
        // On an orbit, and over random draws, the way travelled depends on the phase.
        const bool is_erratic = path_ == Path::own || (path_ == Path::adaptive && orbiting_ != 0);
        if (path_ == Path::adaptive)
            orbiting_ = !exact_.is_on() && !by_gradient_ && calls_for_pull() ? 1 : 0;
        if (scheme_.steps_given())
            return;
        const double damping = std::min(1.0, std::pow(iteration().free_updates() / ++updates_, 2));
        iteration().adapt(from, anchor_, is_erratic ? damping / 2 : damping);
        if (path_ == Path::adaptive &&
            exact_.takes_better_metric(count_, engine_.urgency, linearised_)) {
            engine_.has_dearer_steps = true;
            anchor_ = {};
            orbiting_ = updates_ = 0;
        }
    }

    /// Over-relaxation is the fastest way down a slope, but barely damps an orbit round the
    /// solution. Halpern's pull ends an orbit, but halves the speed on a slope. The first
    /// epoch of pairs only sheds the noise of a projection, which looks like an orbit and is none.
    [[nodiscard]] bool calls_for_pull() const {
        using namespace epoch;
        if (takes_pairs_ && updates_ == 0)
            return false;
        const double stride = linearised_.last_stride();
        const double straight = last_age_ < short_one ? straight_short_path : straight_path;
        return linearised_.travel() < straight * last_age_ * stride ||
               (orbiting_ != 0 && last_age_ >= telling_pull &&
                stride < pull_that_pays * first_stride_);
    }

    RestartedScheme& scheme_;
    Engine& engine_;
    Path path_;
    bool by_gradient_, takes_pairs_;
    Linearised linearised_;
    Exact exact_;

    Vector xi_;
    Snapshot anchor_;
    double age_ = 0, count_ = 0; ///< The steps of this epoch, and of all.
    double orbiting_;            ///< A flag, as a number that a checkpoint can hold.
    double first_stride_ = 0;    ///< ‖Tw − w‖ at the anchor.
    double updates_ = 0;         ///< Of this metric.

    // Between a step and what follows it.
    Snapshot last_anchor_;
    double last_age_ = 0;
    Linearised::Move first_move_;
};

RestartedScheme::RestartedScheme(const Setup& setup, Path path) : Scheme(setup) {
    SchemeStart start = *setup.start_;
    if (!steps_given() && !is_blank()) {
        const Sum size_of_y = squared_norm(y);
        x = start.w.x = levelled(*start.engine, x);
        start.is_warm = size_of_y.value() > 0;
        if (start.is_warm)
            y = start.w.y = reweighted(*start.engine, x, y);
    }
    controller_ = std::make_unique<Controller>(*this, start, path);
}

RestartedScheme::~RestartedScheme() = default;

Step RestartedScheme::step() {
    return controller_->step();
}

void RestartedScheme::shed() {
    controller_->shed();
}

EarlierSteps RestartedScheme::steps_to_hand_on() const {
    return controller_->steps_to_hand_on();
}

Step RestartedScheme::map(Factor taus, Factor sigmas) {
    const Vector pushed = sigmas.of_term(terms() - 1) == 0
                              ? Vector(x - taus * (gradient_h(x) + At(y, of_g())))
                              : plus_At(x, taus.times(-1), y);
    const Vector x_next = prox_f(taus, pushed), x_bar = combined(2, x_next, -1, x);
    return {{x, y},
            {x_next, controller_->takes_pairs() ? ascend_twice(*this, taus, sigmas, y, x_bar)
                                                : ascend(y, sigmas, x_bar)}};
}

} // namespace proxkit
