#pragma once

#include <proxkit/config.hpp>
#include <proxkit/registry.hpp>

/// What the studies measure, and the inputs that they make for themselves.
namespace proxkit::experiments {

/// The paper's w = (x, y).
struct Point {
    Array x, y;
};

/// Which variable a step updates first.
enum class Order { yyx, xxy };

/// The matrix G that makes a Chambolle-Pock step a proximal point step, for a problem of one term
/// and a known shape:
///
///     G = [I/τ  ±Aᵀ; ±A  I/σ],  with + for yȳx and − for xx̄y.
class Metric {
public:
    Metric(const Registry& registry, const Problem& problem, double sigma, double tau);

    /// ‖G(a − b)‖
    [[nodiscard]] double residual(Order order, const Point& a, const Point& b);
    /// (a − b)ᵀG(a − b)
    [[nodiscard]] double squared_distance(Order order, const Point& a, const Point& b);
    /// ‖u − Ax‖∞
    [[nodiscard]] double infeasibility(const Array& u, const Array& x);

private:
    using Widest = std::conditional_t<config::has_f64, double, float>;

    std::unique_ptr<LinearOperator<Widest>> map_;
    double sigma_, tau_;
    std::vector<Widest> dx_, dy_, a_dx_, at_dy_;
};

/// ‖a − b‖∞, or NaN if either holds one.
double largest_difference(const Array& a, const Array& b);

/// The array plus Gaussian noise of this standard deviation.
Array perturbed(const Array& array, double deviation, std::uint64_t seed);

/// min ‖x − image‖₁ + TV(x), in which neither prox is affine.
Problem tv_l1(const Array& image);

/// Shaded, grainy discs of all sizes that hide one another, in [0, 1]. This "dead leaves" model has
/// edges at every scale, as a photograph has.
Array dead_leaves(std::size_t size);

/// A gray image averaged over square blocks, so that no side exceeds `side`.
Array thumbnail(const Array& image, std::size_t side);

} // namespace proxkit::experiments
