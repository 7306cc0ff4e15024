#pragma once

#include "base/kernels.hpp"
#include "interfaces/fit.hpp"

#include <proxkit/declaration.hpp>
#include <proxkit/error.hpp>
#include <proxkit/function.hpp>

#include <algorithm>
#include <cmath>

/// The rules that turn any function h into weight·h(u − center).
namespace proxkit::detail {

inline std::vector<Parameter> calculus_parameters() {
    return {Parameter::array("weight", "Multiplies the function, or each of its summands.")
                .at_least(0)
                .by_default(1),
            Parameter::array("center", "Moves the function: h(u − center).").optional()};
}

/// Σ visit(a piece of u, room of its size). The room is on the stack, so that no array as large as
/// u is touched, unless the function's groups are too large for that.
template <Real T, class Visit>
double in_pieces(const FunctionTraits& traits, Tile<const T> u, const Buffer<T>& whole,
                 const Visit& visit) {
    alignas(64) std::array<T, 4096> room; // NOLINT(*-member-init): each visit fills it.
    const std::size_t width = room.size() / u.planes / traits.granule * traits.granule;
    if (!traits.separable || width == 0)
        return visit(u, u.of(whole.span()));
    double total = 0;
    for (std::size_t skip = 0; skip < u.width; skip += width) {
        const Tile<const T> piece = u.part(skip, std::min(width, u.width - skip));
        total += visit(piece, {room.data(), u.planes, piece.width, width, piece.first, u.sites});
    }
    return total;
}

/// w·h, for w ≥ 0.
template <Real T>
class Scaled final : public ProxFunction<T> {
public:
    Scaled(std::unique_ptr<ProxFunction<T>> h, double w, Isa isa)
        : ProxFunction<T>(h->shape(), traits_of(h->traits(), w)), h_(std::move(h)), w_(w),
          kernels_(Kernels<T>::at(isa)), workspace_(this->shape().size(), InReserve()),
          weights_(weights_for_a_tile(this->traits(), w)) {}

    [[nodiscard]] std::optional<double> dual_radius() const override {
        const std::optional<double> radius = h_->dual_radius();
        return radius ? std::optional(w_ * *radius) : std::nullopt;
    }

private:
    /// A norm that takes weights projects onto its larger ball in one pass, where scaling there and
    /// back takes three. None for any other function.
    static std::vector<T> weights_for_a_tile(const FunctionTraits& traits, double w) {
        constexpr std::size_t wide_tile = 8192 / sizeof(T);
        const bool serves = traits.conjugate_indicator && traits.has_weights && traits.separable &&
                            std::isnormal(T(w)) && traits.granule <= wide_tile;
        return std::vector<T>(serves ? wide_tile / traits.granule * traits.granule : 0, T(w));
    }

    void project_with_weights(double step, Tile<const T> v, Tile<T> out) const {
        for (std::size_t skip = 0; skip < v.width; skip += weights_.size()) {
            const Tile<const T> piece = v.part(skip, std::min(weights_.size(), v.width - skip));
            h_->weighted_prox_conjugate(
                step, {weights_.data(), v.planes, piece.width, 0, piece.first, v.sites}, piece,
                out.part(skip, piece.width));
        }
    }

    static FunctionTraits traits_of(FunctionTraits traits, double w) {
        traits.strong_convexity *= w;
        traits.conjugate_strong_convexity = w > 0 ? traits.conjugate_strong_convexity / w : 0;
        if (traits.lipschitz)
            *traits.lipschitz *= w;
        if (w == 0)
            traits.indicator = traits.has_conjugate_value = false;
        return traits;
    }

    double do_value(Tile<const T> u) const override { return w_ == 0 ? 0 : w_ * h_->value(u); }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        w_ == 0 ? kernels_.scale(1, v, out) : h_->prox(step * w_, v, out);
    }

    void do_gradient(Tile<const T> u, Tile<T> out) const override {
        h_->gradient(u, out);
        kernels_.scale(w_, out, out);
    }

    /// (w·h)*(y) = w·h*(y/w)
    double do_conjugate_value(Tile<const T> y) const override {
        return w_ * in_pieces(this->traits(), y, workspace_, [&](auto piece, Tile<T> scaled) {
                   kernels_.scale(1 / w_, piece, scaled);
                   return h_->conjugate_value(scaled);
               });
    }

    void do_prox_conjugate(double step, Tile<const T> v, Tile<T> out) const override {
        if (w_ == 0)
            return kernels_.scale(0, v, out);
        if (!weights_.empty())
            return project_with_weights(step, v, out);
        kernels_.scale(1 / w_, v, out);
        h_->prox_conjugate(step / w_, out, out);
        kernels_.scale(w_, out, out);
    }

    double do_weighted_value(Tile<const T> weights, Tile<const T> u) const override {
        return w_ == 0 ? 0 : w_ * h_->weighted_value(weights, u);
    }

    void do_weighted_prox(double step, Tile<const T> weights, Tile<const T> v,
                          Tile<T> out) const override {
        w_ == 0 ? kernels_.scale(1, v, out) : h_->weighted_prox(step * w_, weights, v, out);
    }

    void do_weighted_prox_conjugate(double step, Tile<const T> weights, Tile<const T> v,
                                    Tile<T> out) const override {
        if (w_ == 0)
            return kernels_.scale(0, v, out);
        kernels_.scale(1 / w_, v, out);
        h_->weighted_prox_conjugate(step / w_, weights, out, out);
        kernels_.scale(w_, out, out);
    }

    std::unique_ptr<ProxFunction<T>> h_;
    double w_;
    const Kernels<T>& kernels_;
    Buffer<T> workspace_;
    std::vector<T> weights_;
};

/// Σ wᵢhᵢ(uᵢ)
template <Real T>
class Weighted final : public ProxFunction<T> {
public:
    Weighted(std::unique_ptr<ProxFunction<T>> h, const Array& weights)
        : ProxFunction<T>(h->shape(), traits_of(h->traits(), weights.as<T>())), h_(std::move(h)),
          weights_(weights.as<T>()), workspace_(weights.size(), InReserve()) {}

private:
    static FunctionTraits traits_of(FunctionTraits traits, const Array& weights) {
        const auto [least, most] = std::ranges::minmax(weights.values<T>());
        traits.strong_convexity *= least;
        traits.conjugate_strong_convexity = most > 0 ? traits.conjugate_strong_convexity / most : 0;
        if (traits.lipschitz)
            *traits.lipschitz *= most;
        return traits;
    }

    double do_value(Tile<const T> u) const override {
        return h_->weighted_value(u.of(weights_.values<T>()), u);
    }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        h_->weighted_prox(step, v.of(weights_.values<T>()), v, out);
    }

    void do_gradient(Tile<const T> u, Tile<T> out) const override {
        h_->gradient(u, out);
        for (std::size_t p = 0; p < u.planes; ++p)
            std::ranges::transform(out.plane(p), u.of(weights_.values<T>()).plane(p),
                                   out.plane(p).begin(), std::multiplies());
    }

    /// Σ w·h*(y/w), over the runs of sites that have one weight w.
    double do_conjugate_value(Tile<const T> y) const override {
        const std::size_t planes = this->traits().planes;
        double total = 0;
        for (std::size_t p = 0; p < y.planes; p += planes) {
            // Planes that no group spans are taken one by one, as parts of a flat array.
            const Tile<const T> stack = planes > 1 ? y : y.flat(p);
            const std::span<const T> w = stack.of(weights_.values<T>()).plane();
            for (std::size_t begin = 0, end = 0; begin < y.width; begin = end) {
                while (end < y.width && w[end] == w[begin])
                    ++end;
                total += conjugate_at_weight(w[begin], stack.part(begin, end - begin));
            }
        }
        return total;
    }

    double conjugate_at_weight(T w, Tile<const T> y) const {
        const Tile<T> scaled = y.of(workspace_.span());
        for (std::size_t p = 0; p < y.planes; ++p) {
            if (w == 0 && std::ranges::any_of(y.plane(p), [](T a) { return a != 0; }))
                return std::numeric_limits<double>::infinity();
            std::ranges::transform(y.plane(p), scaled.plane(p).begin(), [w](T a) { return a / w; });
        }
        return w == 0 ? 0 : w * h_->conjugate_value(scaled);
    }

    void do_prox_conjugate(double step, Tile<const T> v, Tile<T> out) const override {
        h_->weighted_prox_conjugate(step, v.of(weights_.values<T>()), v, out);
    }

    double do_weighted_value(Tile<const T> weights, Tile<const T> u) const override {
        return h_->weighted_value(times_own(weights), u);
    }

    void do_weighted_prox(double step, Tile<const T> weights, Tile<const T> v,
                          Tile<T> out) const override {
        h_->weighted_prox(step, times_own(weights), v, out);
    }

    void do_weighted_prox_conjugate(double step, Tile<const T> weights, Tile<const T> v,
                                    Tile<T> out) const override {
        h_->weighted_prox_conjugate(step, times_own(weights), v, out);
    }

    Tile<const T> times_own(Tile<const T> weights) const {
        const Tile<const T> own = weights.of(weights_.values<T>());
        const Tile<T> product = weights.of(workspace_.span());
        for (std::size_t p = 0; p < weights.planes; ++p)
            std::ranges::transform(weights.plane(p), own.plane(p), product.plane(p).begin(),
                                   std::multiplies());
        return product;
    }

    std::unique_ptr<ProxFunction<T>> h_;
    Array weights_;
    Buffer<T> workspace_;
};

/// h(u − c)
template <Real T>
class Centered final : public ProxFunction<T> {
public:
    Centered(std::unique_ptr<ProxFunction<T>> h, const Array& center, const Array& weight, Isa isa)
        : ProxFunction<T>(h->shape(), traits_of(h->traits())), h_(std::move(h)),
          center_(where_weighed(fit_point(center, this->shape(), "center"), weight)),
          kernels_(Kernels<T>::at(isa)), workspace_(center_.size(), InReserve()) {}

    [[nodiscard]] std::optional<EuclideanBall> as_ball() const override {
        const std::optional<EuclideanBall> ball = h_->as_ball();
        return ball && ball->center.empty() ? std::optional(EuclideanBall{ball->radius, center_})
                                            : std::nullopt;
    }

private:
    /// Where the weight is 0, the center may be any mark for no data, even one that overflows.
    [[nodiscard]] Array where_weighed(const Array& center, const Array& weight) const {
        if (weight.size() == 1)
            return center.as<T>();
        const FunctionTraits& traits = this->traits();
        const Array weights = fit_weights(weight, this->shape(), traits.planes, traits.granule);
        std::vector<T> values(center.size());
        for (std::size_t i = 0; i < values.size(); ++i)
            values[i] = weights[i] == 0 ? 0 : static_cast<T>(center[i]);
        return {center.shape(), std::move(values)};
    }

    static FunctionTraits traits_of(FunctionTraits traits) {
        traits.conjugate_indicator = false;
        return traits;
    }

    Tile<const T> center(Tile<const T> at) const { return at.of(center_.values<T>()); }

    /// Σ visit(a piece of u, that piece minus c)
    template <class Visit>
    double off_center(Tile<const T> u, const Visit& visit) const {
        return in_pieces(this->traits(), u, workspace_, [&](auto piece, Tile<T> difference) {
            kernels_.add(piece, -1, center(piece), difference);
            return visit(piece, difference);
        });
    }

    /// out = c + prox(v − c), for a prox that works in place.
    template <class Prox>
    void around_center(Tile<const T> v, Tile<T> out, const Prox& prox) const {
        off_center(v, [&](Tile<const T> piece, Tile<T> moved) {
            prox(moved);
            const Tile<T> to = out.part(piece.first - v.first, piece.width);
            for (std::size_t p = 0; p < v.planes; ++p)
                kernels_.recenter(piece.plane(p).data(), center(piece).plane(p).data(),
                                  moved.plane(p).data(), to.plane(p).data(), piece.width);
            return 0.0;
        });
    }

    double do_value(Tile<const T> u) const override {
        const double value = off_center(u, [&](auto, Tile<T> off) { return h_->value(off); });
        return value > 0 && this->traits().indicator && is_nearly_inside(u) ? 0 : value;
    }

    /// Adding c rounds a projection by an amount that grows with c, which h cannot know.
    bool is_nearly_inside(Tile<const T> u) const {
        constexpr double slack = 4 * double{std::numeric_limits<T>::epsilon()};
        const Tile<T> nearest = u.of(workspace_.span());
        do_prox(1, u, nearest);
        double distance = 0, size = 0;
        for (std::size_t p = 0; p < u.planes; ++p) {
            const T* values = u.plane(p).data();
            distance += kernels_.squared_distance(values, nearest.plane(p).data(), u.width);
            size += kernels_.dot(values, values, u.width);
        }
        return distance <= slack * slack * size;
    }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        around_center(v, out, [&](Tile<T> u) { h_->prox(step, u, u); });
    }

    void do_gradient(Tile<const T> u, Tile<T> out) const override {
        kernels_.add(u, -1, center(u), out);
        h_->gradient(out, out);
    }

    /// The conjugate is h*(y) + ⟨c, y⟩.
    double do_conjugate_value(Tile<const T> y) const override {
        double total = h_->conjugate_value(y);
        for (std::size_t p = 0; p < y.planes; ++p)
            total += kernels_.dot(center(y).plane(p).data(), y.plane(p).data(), y.width);
        return total;
    }

    void do_prox_conjugate(double step, Tile<const T> v, Tile<T> out) const override {
        kernels_.add(v, -step, center(v), out);
        h_->prox_conjugate(step, out, out);
    }

    double do_weighted_value(Tile<const T> weights, Tile<const T> u) const override {
        return off_center(u, [&](auto, Tile<T> off) {
            return h_->weighted_value(weights.part(off.first - u.first, off.width), off);
        });
    }

    void do_weighted_prox(double step, Tile<const T> weights, Tile<const T> v,
                          Tile<T> out) const override {
        around_center(v, out, [&](Tile<T> u) {
            h_->weighted_prox(step, weights.part(u.first - v.first, u.width), u, u);
        });
    }

    void do_weighted_prox_conjugate(double step, Tile<const T> weights, Tile<const T> v,
                                    Tile<T> out) const override {
        kernels_.add(v, -step, center(v), out);
        h_->weighted_prox_conjugate(step, weights, out, out);
    }

    std::unique_ptr<ProxFunction<T>> h_;
    Array center_;
    const Kernels<T>& kernels_;
    Buffer<T> workspace_;
};

template <Real T>
std::unique_ptr<ProxFunction<T>> with_weight(std::unique_ptr<ProxFunction<T>> h,
                                             const Array& weight, Isa isa) {
    if (weight.size() == 1)
        return weight[0] == 1 ? std::move(h)
                              : std::make_unique<Scaled<T>>(std::move(h), weight[0], isa);
    if (!h->traits().has_weights)
        throw Error("weight is an array of shape " + weight.shape().text() +
                    ", and must be one number: this function is no sum over its entries");
    const FunctionTraits& traits = h->traits();
    const Array weights = fit_weights(weight, h->shape(), traits.planes, traits.granule);
    return std::make_unique<Weighted<T>>(std::move(h), weights);
}

} // namespace proxkit::detail
