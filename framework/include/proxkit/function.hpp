#pragma once

#include <proxkit/array.hpp>
#include <proxkit/buffer.hpp>
#include <proxkit/detail/component.hpp>
#include <proxkit/error.hpp>
#include <proxkit/tile.hpp>

#include <optional>

namespace proxkit {

/// What a function promises. The defaults promise nothing.
struct FunctionTraits {
    /// It is 0 on a set and ∞ elsewhere, so its prox is a projection.
    bool indicator = false;
    bool conjugate_indicator = false; ///< Its conjugate is one, as a norm's is.
    double strong_convexity = 0;
    double conjugate_strong_convexity = 0;

    /// It is a sum over groups of values, so it can work on one tile at a time, and on several at
    /// once. A group is `granule` adjacent sites, in each of `planes` planes. With `planes` at 1,
    /// a tile may still bring several planes, which are then independent.
    bool separable = false;
    std::size_t planes = 1;
    std::size_t granule = 1;

    bool has_conjugate_value = false; ///< It overrides do_conjugate_value.
    bool has_weights = false;         ///< It overrides do_weighted_value and do_weighted_prox.

    /// If set, it overrides do_gradient, and that has this Lipschitz constant.
    std::optional<double> lipschitz{};
    bool lacks_prox = false; ///< See SmoothFunction.
    bool denoises = false;   ///< See Denoiser.
};

template <Real T>
class LevelSet;

/// The points within `radius` of `center`. An empty center is 0.
struct EuclideanBall {
    double radius;
    Array center{};
};

/// A closed convex function h, known through
///
///     prox_{t·h}(v) = argmin_u h(u) + ‖u − v‖² / (2t).
///
/// A result depends on the arguments alone, never on earlier calls, and `out` may be `v` itself.
/// The parameters `weight` and `center` are added by the registry: an implementer ignores them.
template <Real T>
class PROXKIT_API ProxFunction : public detail::Component {
public:
    [[nodiscard]] const Shape& shape() const { return shape_; }
    [[nodiscard]] const FunctionTraits& traits() const { return traits_; }

    /// On whole arrays. These check the sizes, and spread a separable function over threads.
    [[nodiscard]] double value(std::span<const T> u) const;
    [[nodiscard]] double conjugate_value(std::span<const T> y) const;
    void prox(double step, std::span<const T> v, std::span<T> out) const;
    void prox_conjugate(double step, std::span<const T> v, std::span<T> out) const;

    /// On one tile of a separable function, or on Tile::whole of any other.
    [[nodiscard]] double value(Tile<const T> u) const;
    [[nodiscard]] double conjugate_value(Tile<const T> y) const;
    void prox(double step, Tile<const T> v, Tile<T> out) const;
    void prox_conjugate(double step, Tile<const T> v, Tile<T> out) const;

    /// The same for Σ wᵢhᵢ(uᵢ), where h = Σ hᵢ(uᵢ). There is a weight for each stored real,
    /// and those of one group are equal.
    [[nodiscard]] double weighted_value(Tile<const T> weights, Tile<const T> u) const;
    void weighted_prox(double step, Tile<const T> weights, Tile<const T> v, Tile<T> out) const;
    void weighted_prox_conjugate(double step, Tile<const T> weights, Tile<const T> v,
                                 Tile<T> out) const;

    /// ∇h(u), for a function that declares `lipschitz`.
    void gradient(std::span<const T> u, std::span<T> out) const;
    void gradient(Tile<const T> u, Tile<T> out) const;

    /// Optional: the set that each prox projects onto, if this is the indicator of one.
    [[nodiscard]] virtual const LevelSet<T>* level_set() const { return nullptr; }
    /// Optional: the ball that this is the indicator of.
    [[nodiscard]] virtual std::optional<EuclideanBall> as_ball() const { return {}; }
    /// Optional: r, if this is r·Σ‖group‖₂. The prox of its conjugate then projects each group onto
    /// the ball of that radius, which an operator that ascends() does for it.
    [[nodiscard]] virtual std::optional<double> dual_radius() const { return {}; }

protected:
    explicit ProxFunction(Shape shape, const FunctionTraits& traits = {});

    /// Unless the function is separable, the tile is the whole array: take its plane().
    [[nodiscard]] virtual double do_value(Tile<const T> u) const = 0;
    virtual void do_prox(double step, Tile<const T> v, Tile<T> out) const = 0;

    /// By default Moreau's identity: prox_{t·h*}(v) = v − t·prox_{h/t}(v/t).
    virtual void do_prox_conjugate(double step, Tile<const T> v, Tile<T> out) const;

    /// Optional; see FunctionTraits.
    [[nodiscard]] virtual double do_conjugate_value(Tile<const T> y) const;
    [[nodiscard]] virtual double do_weighted_value(Tile<const T> weights, Tile<const T> u) const;
    virtual void do_weighted_prox(double step, Tile<const T> weights, Tile<const T> v,
                                  Tile<T> out) const;
    /// By default Moreau's identity again.
    virtual void do_weighted_prox_conjugate(double step, Tile<const T> weights, Tile<const T> v,
                                            Tile<T> out) const;
    virtual void do_gradient(Tile<const T> u, Tile<T> out) const;

private:
    Shape shape_;
    FunctionTraits traits_;
    Buffer<T> moreau_workspace_;
};

/// A convex function that is known by its value and its gradient alone. It can only be a term of h.
template <Real T>
class SmoothFunction : public ProxFunction<T> {
protected:
    SmoothFunction(Shape shape, double lipschitz)
        : ProxFunction<T>(std::move(shape),
                          {.conjugate_strong_convexity = lipschitz > 0 ? 1 / lipschitz : 0,
                           .lipschitz = lipschitz,
                           .lacks_prox = true}) {}

    void do_gradient(Tile<const T> u, Tile<T> out) const override = 0;

private:
    void do_prox(double /*step*/, Tile<const T> /*v*/, Tile<T> /*out*/) const final {
        throw Error("it has a gradient and no prox, so it can only be the smooth term h");
    }
};

extern template class ProxFunction<float>;
extern template class ProxFunction<double>;

} // namespace proxkit
