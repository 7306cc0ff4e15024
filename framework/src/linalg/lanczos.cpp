#include "lanczos.hpp"

#include <proxkit/buffer.hpp>
#include <proxkit/detail/random.hpp>
#include <proxkit/elementwise.hpp>

#include <algorithm>
#include <utility>

namespace proxkit::detail {
namespace {

constexpr std::size_t most_lanczos_steps = 300;

/// Lanczos's iteration on AᵀA. Its k-th vector is pₖ(AᵀA)v for a polynomial pₖ, and has length 1,
/// so |γ·pₖ(λ)| ≤ 1, where γ is the share of the start v along the top eigenvector and λ = ‖A‖².
/// Thus λ lies between the last root of pₖ and the point beyond it where pₖ reaches 1/|γ|.
template <Real T>
class Lanczos {
public:
    explicit Lanczos(std::vector<const LinearOperator<T>*> maps)
        : maps_(std::move(maps)), v_(maps_[0]->domain().size()), last_(v_.size()),
          pulled_(v_.size()) {
        Random random(1);
        std::ranges::generate(v_, [&] { return static_cast<T>(random.normal()); });
        normalise(v_);
        step();
    }

    [[nodiscard]] bool can_go_on() const {
        return beta_.size() < most_lanczos_steps && beta_.back() > rounding_slack<T> * alpha_[0];
    }

    void step() {
        for (T& value : last_)
            value *= static_cast<T>(beta_.empty() ? 0 : -beta_.back());
        double alpha = 0;
        for (const LinearOperator<T>* map : maps_) {
            image_.resize(map->range().size());
            map->apply(v_, image_);
            map->adjoint(image_, pulled_);
            alpha += squares(image_);
            add(1, pulled_, last_);
        }
        add(-alpha, v_, last_);
        alpha_.push_back(alpha);
        beta_.push_back(normalise(last_));
        std::swap(v_, last_);
        if (!std::isfinite(alpha + beta_.back()))
            throw Error(maps_[0]->label() + " gives values that are not finite in this precision");
    }

    [[nodiscard]] double lower() const { return std::sqrt(crossing(0)); }

    /// For a uniform start in n dimensions, |γ| < δ has a chance below δ√n.
    [[nodiscard]] double upper() const {
        constexpr double chance = 1e-6;
        const double height = std::sqrt(static_cast<double>(v_.size())) / chance;
        return std::sqrt(crossing(height)) * (1 + rounding_slack<T>);
    }

private:
    static double squares(const std::vector<T>& v) {
        return lane_sum(v.size(), [&](std::size_t i) { return static_cast<double>(v[i]) * v[i]; });
    }

    static void add(double factor, const std::vector<T>& v, std::vector<T>& to) {
        for (std::size_t i = 0; i < v.size(); ++i)
            to[i] += static_cast<T>(factor) * v[i];
    }

    static double normalise(std::vector<T>& v) {
        const double length = std::sqrt(squares(v));
        if (length > 0)
            for (T& value : v)
                value = static_cast<T>(value / length);
        return length;
    }

    /// Whether t is beyond every root of pₖ, with pₖ(t) > height.
    [[nodiscard]] bool is_beyond(double t, double height) const {
        double value = 1, pivot = 1; // pivot = βⱼpⱼ/pⱼ₋₁
        for (std::size_t j = 0; j < alpha_.size(); ++j) {
            pivot = t - alpha_[j] - (j > 0 ? beta_[j - 1] * beta_[j - 1] / pivot : 0);
            if (pivot <= 0)
                return false;
            value *= pivot / beta_[j];
        }
        return value > height;
    }

    [[nodiscard]] double crossing(double height) const {
        double low = 0, high = alpha_[0];
        while (high > 0 && !is_beyond(high, height))
            low = std::exchange(high, 2 * high);
        for (int halving = 0; halving < 40; ++halving) {
            const double middle = (low + high) / 2;
            (is_beyond(middle, height) ? high : low) = middle;
        }
        return high;
    }

    std::vector<const LinearOperator<T>*> maps_;
    std::vector<T> v_, last_, pulled_, image_;
    std::vector<double> alpha_, beta_; ///< The tridiagonal matrix, and what its last row leaves.
};

/// For a v ≥ 0 that is 0 only at zero columns, ‖A‖² is at most the largest (AᵀAv)ⱼ / vⱼ (Collatz
/// and Wielandt). The power method brings that down, until it is near a lower bound.
template <Real T>
double bound_of_non_negative(const LinearOperator<T>& map) {
    constexpr int most_rounds = 4;
    constexpr double near = 1.2;
    Buffer<T> v(map.domain().size()), pulled(v.size());
    const Buffer<T> image(map.range().size());
    std::ranges::fill(v.span(), T(1));
    for (int round = 1;; ++round) {
        map.apply(v.span(), image.span());
        map.adjoint(image.span(), pulled.span());
        double upper = 0, squares = 0, product = 0;
        for (std::size_t j = 0; j < v.size(); ++j) {
            upper = v[j] > 0 ? std::max<double>(upper, pulled[j] / v[j]) : upper;
            squares += static_cast<double>(pulled[j]) * pulled[j];
            product += static_cast<double>(pulled[j]) * v[j];
        }
        if (!std::isfinite(squares))
            throw Error(map.label() + " gives values that are not finite in this precision");
        if (round == most_rounds || upper * product <= near * squares)
            return std::sqrt(upper) * (1 + rounding_slack<T>);
        for (std::size_t j = 0; j < v.size(); ++j)
            v[j] = static_cast<T>(pulled[j] / upper);
    }
}

} // namespace

template <Real T>
double norm_bound(const LinearOperator<T>& map, Deadline deadline) {
    if (map.traits().norm_bound)
        return *map.traits().norm_bound;
    if (map.traits().orthonormal_rows)
        return 1;
    if (map.traits().non_negative)
        return bound_of_non_negative(map);

    Lanczos<T> lanczos({&map});
    while (lanczos.can_go_on() && lanczos.upper() > 1.025 * lanczos.lower()) {
        if (deadline.has_passed())
            return lanczos.upper();
        lanczos.step();
    }
    return std::min(lanczos.upper(), 1.025 * lanczos.lower());
}

/// A dozen steps find an eigenvalue that stands a tenth above the rest.
template <Real T>
double rough_norm_bound(const LinearOperator<T>& map) {
    Lanczos<T> lanczos({&map});
    for (int step = 1; step < 12 && lanczos.can_go_on(); ++step)
        lanczos.step();
    return std::min(lanczos.upper(), 1.05 * lanczos.lower());
}

template <Real T>
bool norm_reaches(std::span<const std::shared_ptr<const LinearOperator<T>>> maps, double level) {
    std::vector<const LinearOperator<T>*> stack;
    for (const auto& map : maps)
        stack.push_back(map.get());

    Lanczos<T> lanczos(std::move(stack));
    const double near = (1 - 1e-4) * level;
    while (lanczos.can_go_on() && lanczos.lower() < near && lanczos.upper() >= level)
        lanczos.step();
    return lanczos.lower() >= near;
}

template double norm_bound(const LinearOperator<float>&, Deadline);
template double norm_bound(const LinearOperator<double>&, Deadline);
template double rough_norm_bound(const LinearOperator<float>&);
template double rough_norm_bound(const LinearOperator<double>&);
template bool norm_reaches(std::span<const std::shared_ptr<const LinearOperator<float>>>, double);
template bool norm_reaches(std::span<const std::shared_ptr<const LinearOperator<double>>>, double);

} // namespace proxkit::detail
