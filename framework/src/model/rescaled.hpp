#pragma once

#include "each_step.hpp"
#include "linalg/rows.hpp"

#include <proxkit/operator.hpp>

/// A function and an operator in other units. The factors are powers of 2, so no bit is lost.
namespace proxkit::detail {

/// z ↦ h(Dz), for a separable h or a uniform D. Its prox is that of h with the step tDᵢ² in entry
/// i.
template <Real T>
class RescaledFunction final : public ProxFunction<T> {
public:
    RescaledFunction(std::unique_ptr<ProxFunction<T>> h, std::vector<T> d)
        : ProxFunction<T>(h->shape(), traits_of(h->traits(), d)), h_(std::move(h)),
          d_(std::move(d)), point_(d_.size()), steps_(d_.size()) {}

private:
    static FunctionTraits traits_of(FunctionTraits traits, const std::vector<T>& d) {
        const auto [least, most] = std::ranges::minmax(d);
        traits.strong_convexity *= double{least} * least;
        traits.conjugate_strong_convexity /= double{most} * most;
        traits.lipschitz.reset();
        traits.has_weights = true; // For its prox alone, which is all that the solver asks of it.
        return traits;
    }

    [[nodiscard]] Tile<const T> d(Tile<const T> at) const { return at.of(std::span<const T>(d_)); }

    /// rule(v, d), in a workspace.
    template <class Rule>
    Tile<const T> with_d(Tile<const T> v, const Buffer<T>& room, const Rule& rule) const {
        zip<T>(v, d(v), v.of(room.span()), rule);
        return v.of(room.span());
    }

    double do_value(Tile<const T> z) const override {
        return h_->value(with_d(z, point_, std::multiplies()));
    }

    double do_conjugate_value(Tile<const T> y) const override {
        return h_->conjugate_value(with_d(y, point_, std::divides()));
    }

    void prox_at(Tile<const T> steps, Tile<const T> v, Tile<T> out) const {
        prox_with_steps(*h_, steps, with_d(v, point_, std::multiplies()), out);
        zip<T>(out, d(v), out, std::divides());
    }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        prox_at(with_d(v, steps_, [t = T(step)](T /*v*/, T d) { return t * d * d; }), v, out);
    }

    void do_weighted_prox(double step, Tile<const T> weights, Tile<const T> v,
                          Tile<T> out) const override {
        prox_at(with_d(weights, steps_, [t = T(step)](T w, T d) { return t * w * d * d; }), v, out);
    }

    void do_prox_conjugate(double step, Tile<const T> v, Tile<T> out) const override {
        const auto steps = with_d(v, steps_, [t = T(step)](T /*v*/, T d) { return t / d / d; });
        prox_conjugate_with_steps(*h_, steps, with_d(v, point_, std::divides()), out);
        zip<T>(out, d(v), out, std::multiplies());
    }

    std::unique_ptr<ProxFunction<T>> h_;
    std::vector<T> d_;
    Buffer<T> point_, steps_;
};

/// EAD
template <Real T>
class RescaledOperator final : public LinearOperator<T> {
public:
    RescaledOperator(std::vector<T> e, std::unique_ptr<LinearOperator<T>> map, std::vector<T> d)
        : LinearOperator<T>(map->domain(), map->range()), e_(std::move(e)), map_(std::move(map)),
          d_(std::move(d)), workspace_(std::max(e_.size(), d_.size())) {}

private:
    std::span<const T> times(const std::vector<T>& scales, std::span<const T> v) const {
        std::ranges::transform(v, scales, workspace_.data(), std::multiplies());
        return workspace_.span().first(v.size());
    }

    void do_apply(std::span<const T> z, std::span<T> out) const override {
        map_->apply(times(d_, z), out);
        std::ranges::transform(out, e_, out.begin(), std::multiplies());
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        map_->adjoint(times(e_, y), out);
        std::ranges::transform(out, d_, out.begin(), std::multiplies());
    }

    std::optional<SparseMatrix> do_entries(std::size_t most) const override {
        std::optional<SparseMatrix> plain = map_->entries(most);
        if (!plain)
            return {};
        return transformed(std::move(*plain), [&](std::size_t i, std::size_t j, double a) {
            return e_[i] * a * d_[j];
        });
    }

    std::vector<T> e_;
    std::unique_ptr<LinearOperator<T>> map_;
    std::vector<T> d_;
    Buffer<T> workspace_;
};

} // namespace proxkit::detail
