#include "control/constants.hpp"
#include "explicit.hpp"
#include "model/each_step.hpp"

#include <proxkit/metric.hpp>

namespace proxkit {
namespace detail {
namespace {

/// The group of each real of x and then of Ax, and the space of each group.
struct Grouping {
    explicit Grouping(const Engine& engine) {
        for (std::size_t space = 0; space < engine.spaces().size(); ++space) {
            const std::size_t first = of_real.size(), size = engine.spaces()[space].shape.size();
            for (std::size_t i = 0; i < size; ++i) {
                const std::size_t leader = leader_of(engine.spaces()[space].function, size, i);
                of_real.push_back(leader == i ? spaces.size() : of_real[first + leader]);
                if (leader == i)
                    spaces.push_back(space);
            }
        }
    }

    std::vector<std::size_t> of_real, spaces;
};

template <Real T>
class FactoredMetric final : public Metric {
public:
    FactoredMetric(Engine& engine, std::shared_ptr<const Explicit> written, Grouping groups)
        : Metric(engine, std::move(groups.spaces)), engine_(engine), written_(std::move(written)),
          gram_(written_->gram), group_of_(std::move(groups.of_real)),
          n_(written_->matrix.shape[1]), steps_(group_of_.size()), solution_(n_) {}

    [[nodiscard]] double cost_of_set() const override {
        return gram_.factor_cost() / (gram_.solve_cost() + written_->step_cost());
    }

    Vector solve(const Vector& v) override {
        engine_.finish();
        engine_.over_parts(v, [&](auto part, std::size_t /*space*/, std::size_t start) {
            std::ranges::copy(part, &solution_[start]);
        });
        gram_.solve(solution_);
        return engine_.put(Side::primal, solution_);
    }

    Contact ascend_f(const Vector& xi, const Vector& x) override {
        Contact contact = ascend(Side::primal, xi, x);
        if (engine_.witness)
            std::tie(engine_.witness->x, engine_.witness->xi) = {contact.point, contact.slope};
        return contact;
    }

    Contact ascend_g(const Vector& y, const Vector& x) override {
        Contact contact = ascend(Side::dual, y, Splitting(engine_).A(x));
        if (engine_.witness)
            std::tie(engine_.witness->u, engine_.witness->y) = {contact.point, contact.slope};
        return contact;
    }

    Travel travel(const Contacts& from, const Contacts& to, double steps) override {
        const double blur = balance::blur_per_step * engine_.epsilon() * steps;
        const Doubles points = joined(to.f.point, to.g.point),
                      slopes = joined(to.f.slope, to.g.slope);
        // An entry of Ax or of Aᵀy is as uncertain as the terms of its sum are large.
        Doubles blurred_points(n_),
            blurred_slopes = adjoint_magnitudes(written_->matrix, std::span(slopes).subspan(n_));
        std::ranges::copy(magnitudes(written_->matrix, points), std::back_inserter(blurred_points));
        blurred_slopes.resize(slopes.size());
        return {lengths(joined(from.f.point, from.g.point), points, blurred_points, blur),
                lengths(joined(from.f.slope, from.g.slope), slopes, blurred_slopes, blur)};
    }

private:
    void factor() override {
        Doubles weights(steps_.size());
        for (std::size_t i = 0; i < weights.size(); ++i) {
            steps_[i] = static_cast<T>(1 / penalties()[group_of_[i]]);
            weights[i] = 1 / double{steps_[i]};
        }
        gram_.factor(std::span(weights).first(n_), std::span(weights).subspan(n_),
                     std::pow(engine_.epsilon(), 0.75));
    }

    /// With t = 1/penalty and v = along + t·from, the point is prox_{th}(v), and the slope is what
    /// that took from v, over t.
    Contact ascend(Side side, const Vector& from, const Vector& along) {
        engine_.finish();
        Contact contact{engine_.blank(side), engine_.blank(side)};
        const T* steps = steps_.data() + (side == Side::dual ? n_ : 0);
        for (std::size_t part = 0; part < engine_.parts(side); ++part) {
            const ProxFunction<T>& h = engine_.function<T>(engine_.space_of(side, part));
            const auto of = [&](const Vector& vector) { return engine_.storage<T>(vector, part); };
            const std::span<T> start = of(from), aim = of(along), v = of(contact.slope),
                               point = of(contact.point);
            for (std::size_t i = 0; i < v.size(); ++i)
                v[i] = aim[i] + steps[i] * start[i];
            if (const std::size_t planes = h.traits().planes; h.traits().separable)
                prox_with_steps<T>(h, Tile<const T>::whole({steps, v.size()}, planes),
                                   Tile<T>::whole(v, planes), Tile<T>::whole(point, planes));
            else
                h.prox(steps[0], v, point);
            for (std::size_t i = 0; i < v.size(); ++i)
                v[i] = (v[i] - point[i]) / steps[i];
            steps += v.size();
        }
        return contact;
    }

    Doubles joined(const Vector& primal, const Vector& dual) {
        Doubles all = engine_.fetch(primal);
        std::ranges::copy(engine_.fetch(dual), std::back_inserter(all));
        return all;
    }

    [[nodiscard]] Doubles lengths(const Doubles& from, const Doubles& to, const Doubles& sizes,
                                  double blur) const {
        Doubles sums(spaces().size());
        for (std::size_t i = 0; i < to.size(); ++i)
            sums[group_of_[i]] +=
                std::pow(std::abs(to[i] - from[i]) + blur * (std::abs(to[i]) + sizes[i]), 2);
        for (double& sum : sums)
            sum = std::sqrt(sum);
        return sums;
    }

    Engine& engine_;
    std::shared_ptr<const Explicit> written_;
    Gram gram_;
    std::vector<std::size_t> group_of_;
    std::size_t n_;
    std::vector<T> steps_; ///< 1/penalty, for each real.
    Doubles solution_;
};

} // namespace
} // namespace detail

std::unique_ptr<Metric> Metric::factored(const Splitting& splitting, double steps) {
    using detail::FactoredMetric;
    detail::Engine& engine = *splitting.engine_;
    const auto written = detail::Explicit::for_exact_steps(engine, steps);
    if (!written)
        return nullptr;
    if (engine.precision() == Precision::f32)
        return std::make_unique<FactoredMetric<float>>(engine, written, detail::Grouping(engine));
    return std::make_unique<FactoredMetric<double>>(engine, written, detail::Grouping(engine));
}

} // namespace proxkit
