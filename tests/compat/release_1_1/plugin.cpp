// Plugins that use what release 1.1 added. Every later release must build and run this file as it
// is.

#include <proxkit/elementwise.hpp>
#include <proxkit/metric.hpp>
#include <proxkit/steps.hpp>

#include <cmath>
#include <numbers>

namespace {
using namespace proxkit;

/// Σ ½uᵢ², with a prox and a gradient.
template <Real T>
struct Square {
    static Declaration declaration() { return {"kept-square", "Σ ½uᵢ²"}; }
    explicit Square(const Setup& /*setup*/) {}

    static FunctionTraits traits() { return {.strong_convexity = 1, .lipschitz = 1}; }
    T value(T u) const { return u * u / 2; }
    T prox(T v, T step) const { return v / (1 + step); }
    T gradient(T u) const { return u; }
};
PROXKIT_ELEMENTWISE(Square);

/// Σ √(1 + uᵢ²), with a gradient alone.
template <Real T>
class Hyperbola final : public SmoothFunction<T> {
public:
    static Declaration declaration() { return {"kept-hyperbola", "Σ √(1 + uᵢ²)"}; }
    explicit Hyperbola(const Setup& setup) : SmoothFunction<T>(setup.shape(), /*lipschitz=*/1) {}

private:
    double do_value(Tile<const T> u) const override {
        double sum = 0;
        for (const T value : u.flat(0).plane())
            sum += std::hypot(1.0, value);
        return sum;
    }
    void do_gradient(Tile<const T> u, Tile<T> out) const override {
        for (std::size_t i = 0; i < u.width; ++i)
            out.plane()[i] = u.plane()[i] / std::hypot(T(1), u.plane()[i]);
    }
};
PROXKIT_PLUGIN(Hyperbola);

/// The indicator of u₀ = 1, whose projection the solver may run tile by tile.
template <Real T>
class Pin final : public ProxFunction<T> {
public:
    static Declaration declaration() { return {"kept-pin", "The constraint u₀ = 1"}; }
    explicit Pin(const Setup& setup)
        : ProxFunction<T>(setup.shape(), {.indicator = true}), set_(setup.shape().size()) {}

    const LevelSet<T>* level_set() const override { return &set_; }

private:
    struct Set final : LevelSet<T> {
        explicit Set(std::size_t size) : held(size) {}

        void project(std::span<const T> v, std::span<T> out) const override {
            for (std::size_t i = 0; i < v.size(); ++i)
                out[i] = i == 0 ? 1 : v[i];
        }
        [[nodiscard]] bool takes_tiles() const override { return true; }
        void absorb(Tile<const T> v) const override {
            std::ranges::copy(v.plane(), &held[v.first]);
        }
        void finish() const override { held[0] = 1; }
        void emit(Tile<T> out) const override {
            std::copy_n(&held[out.first], out.width, out.plane().begin());
        }

        Buffer<T> held;
    };

    double do_value(Tile<const T> u) const override {
        return std::abs(u.plane()[0] - 1) < 1e-5 ? 0 : std::numeric_limits<double>::infinity();
    }
    void do_prox(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        set_.project(v.plane(), out.plane());
    }

    Set set_;
};
PROXKIT_PLUGIN(Pin);

/// (Dx)ᵢ = xᵢ₊₁ − xᵢ round a ring, whose DᵀD has the eigenvalues 4·sin²(πk/n).
template <Real T>
class Ring final : public LinearOperator<T> {
public:
    static Declaration declaration() { return {"kept-ring", "Differences round a ring"}; }
    explicit Ring(const Setup& setup)
        : LinearOperator<T>(setup.shape(), setup.shape(), {.balanced = true, .planes = 1}),
          n_(setup.shape().size()) {
        if (setup.shape().is_complex())
            throw Error("the domain must be real");
    }

private:
    void do_apply(std::span<const T> x, std::span<T> out) const override {
        for (std::size_t i = 0; i < n_; ++i)
            out[i] = x[(i + 1) % n_] - x[i];
    }
    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        for (std::size_t i = 0; i < n_; ++i)
            out[i] = y[(i + n_ - 1) % n_] - y[i];
    }

    std::optional<SparseMatrix> do_entries(std::size_t most) const override {
        if (2 * n_ > most)
            return std::nullopt;
        SparseBuilder rows;
        for (std::size_t i = 0; i < n_; ++i) {
            rows.add(i, -1);
            rows.add((i + 1) % n_, 1);
            rows.end_row();
        }
        return std::move(rows).finish(n_);
    }

    std::optional<Symbol> do_symbol() const override {
        if (this->domain().rank() != 1)
            return std::nullopt;
        std::vector<double> gains;
        for (std::size_t k = 0; k < n_; ++k)
            gains.push_back(std::pow(2 * std::sin(std::numbers::pi * double(k) / double(n_)), 2));
        return Symbol{.basis = Symbol::Basis::fourier,
                      .grid = this->domain(),
                      .gains = Array(gains),
                      .is_approximate = false};
    }

    std::size_t n_;
};
PROXKIT_PLUGIN(Ring);

/// Douglas-Rachford splitting in a metric, whose penalties follow their secants once:
///
///     x⁺ = x − (W + AᵀΣA)⁻¹(ξ + Aᵀy),  x̄ = 2x⁺ − x
///     ξ⁺ = prox_{Wf*}(ξ + Wx̄),  y⁺ = prox_{Σg*}(y + ΣAx̄)
class Exact final : public Scheme {
public:
    static Declaration declaration() {
        return {"kept-exact",
                "Douglas-Rachford splitting",
                {Parameter::choice("metric", {"factored", "spectral"}, "How it solves for x.")}};
    }

    explicit Exact(const Setup& setup) : Scheme(setup) {
        constexpr double many_steps = 1e4;
        metric_ = setup.choice("metric") == "factored" ? Metric::factored(*this, many_steps)
                                                       : Metric::spectral(*this, many_steps);
        if (!metric_ || !metric_->is_exact() || !(metric_->cost_of_set() >= 0))
            throw Error("the operators allow no exact step");
        const std::vector<double> sigmas = natural_sigmas(*this, x);
        for (const std::size_t space : metric_->spaces()) {
            const double known = metric_->curvature(space).value_or(0);
            penalties_.push_back(known > 0          ? known
                                 : space < blocks() ? 1
                                                    : sigmas[space - blocks()]);
        }
        remember("xi", xi_);
        remember("penalties", penalties_);
        remember("count", count_);
    }

    Step step() override {
        metric_->set(penalties_);
        const Vector next = x - metric_->solve(plus_At(xi_, 1, y, of_g()));
        const Vector ahead = reflect(next, x);
        const Metric::Contacts reached{metric_->ascend_f(xi_, ahead), metric_->ascend_g(y, ahead)};
        const Iterate from{x, y};
        x = next;
        xi_ = reached.f.slope;
        y = reached.g.slope;
        if (++count_ == 1)
            mark_ = reached;
        if (count_ == 5 && mark_)
            follow(metric_->travel(*mark_, reached, 4));
        return {from, {reached.f.point, y}};
    }

    [[nodiscard]] bool falls_back() const override { return true; }
    void shed() override { mark_.reset(); }

private:
    void follow(const Metric::Travel& travel) {
        for (std::size_t k = 0; k < penalties_.size(); ++k)
            if (travel.point.at(k) > 0)
                penalties_[k] = std::clamp(travel.slope.at(k) / travel.point[k], penalties_[k] / 2,
                                           penalties_[k] * 2);
        shed();
    }

    std::unique_ptr<Metric> metric_;
    std::optional<Metric::Contacts> mark_;
    Vector xi_ = -At(y);
    std::vector<double> penalties_;
    double count_ = 0;
};
PROXKIT_PLUGIN(Exact);

/// x⁺ = prox_{τf}(x − τ∇h(x) − τAᵀy),  y⁺ = prox_{σg*}(y + σA(2x⁺ − x))
class Forward final : public Scheme {
public:
    static Declaration declaration() { return {"kept-forward", "Condat's and Vũ's iteration"}; }

    explicit Forward(const Setup& setup) : Scheme(setup) {
        leave_room_for_h(0.5);
        double bound = 0;
        for (std::size_t i = 0; i < terms(); ++i)
            for (std::size_t b = 0; b < blocks() && !is_of_h(i); ++b)
                bound += norm(i, b);
        if (is_blank() || f_traits(0).lacks_prox || norm_without_h(*this) > 2 * bound ||
            !(tau * lipschitz_h() < 2))
            throw Error("the splitting breaks its promises");
    }

    [[nodiscard]] bool takes_h() const override { return true; }

    Step step() override {
        const Iterate from{x, y};
        x = descend_primal(x - tau * gradient_h(x), y);
        y = ascend_dual(y, reflect(x, from.x));
        return {from, {x, y}};
    }
};
PROXKIT_PLUGIN(Forward);

/// min ‖u‖₁ + ½‖v‖² + ½‖u + v − b‖², for each row of b.
struct Parts {
    static Declaration declaration() {
        return {"kept-parts", "A sparse and a small part", {Parameter::array("b", "The data.")}};
    }

    static Problem compose(const Setup& setup) {
        const Array b = setup.array("b");
        Problem problem = problem_of(b, /*auxiliary=*/b.shape().rank() == 2);
        if (b.shape().rank() == 2) {
            problem.channels_first = true;
            problem.channel = [b](std::size_t k) {
                std::vector<double> row;
                for (std::size_t i = 0; i < b.shape()[1]; ++i)
                    row.push_back(b[k * b.shape()[1] + i]);
                return problem_of(Array(row), true);
            };
        }
        problem.estimates.emplace("first", b[0]);
        problem.plain_inverse = [b] { return Array(b); };
        return problem;
    }

    static Problem problem_of(const Array& b, bool auxiliary) {
        return {
            .terms = {{.g = {"kept-square", {{"center", b}}}, .sum = {{"u"}, {"v", "identity"}}}},
            .shape = b.shape(),
            .blocks = {{.name = "u", .f = "l1", .shape = b.shape(), .auxiliary = auxiliary},
                       {.name = "v", .f = "kept-square", .auxiliary = auxiliary}}};
    }
};
PROXKIT_PLUGIN(Parts);

} // namespace
