#pragma once

#include <proxkit/plugin.hpp>

#include <cmath>

/// Plugins that are right, except for the fault that their argument names.
namespace proxkit::testing::faulty {

inline Parameter faults(std::vector<std::string> names) {
    names.insert(names.begin(), "none");
    return Parameter::choice("fault", std::move(names), "What goes wrong.");
}

/// Σ aᵢ|uᵢ|, with aᵢ = 1 + i % 3.
template <Real T>
class Norm final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {"faulty-norm",
                "",
                {faults({"ignores-step", "step-off-by-1%", "expands", "nan-at-zero", "skips-last",
                         "clears-output", "ignores-offset", "conjugate-prox", "conjugate-value",
                         "modulus", "ignores-weights", "dual-radius", "throws"})}};
    }

    explicit Norm(const Setup& setup)
        : ProxFunction<T>(setup.shape(),
                          {.strong_convexity = setup.choice("fault") == "modulus" ? 0.1 : 0,
                           .separable = true,
                           .has_conjugate_value = true,
                           .has_weights = setup.choice("fault") == "ignores-weights"}),
          fault_(setup.choice("fault")) {}

    std::optional<double> dual_radius() const override {
        return fault_ == "dual-radius" ? std::optional(1.0) : std::nullopt;
    }

private:
    /// Calls visit(plane, index, a).
    template <class Visit>
    void each(Tile<const T> u, const Visit& visit) const {
        const bool lost = fault_ == "ignores-offset";
        for (std::size_t p = 0; p < u.planes; ++p)
            for (std::size_t i = 0; i < u.width; ++i)
                visit(p, i, T(1 + ((lost ? 0 : u.offset(p)) + i) % 3));
    }

    double do_value(Tile<const T> u) const override {
        double sum = 0;
        each(u, [&](std::size_t p, std::size_t i, T a) { sum += a * std::abs(u.plane(p)[i]); });
        return sum;
    }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        if (fault_ == "throws")
            throw std::out_of_range("no such index");
        const T t = T(fault_ == "ignores-step"     ? 1
                      : fault_ == "step-off-by-1%" ? 1.01 * step
                                                   : step);
        const T gain = fault_ == "expands" ? T(1.1) : 1;
        const bool divides = fault_ == "nan-at-zero";
        if (fault_ == "clears-output")
            std::ranges::fill(out.plane(), T(0));
        if (fault_ == "skips-last")
            --v.width;
        each(v, [&](std::size_t p, std::size_t i, T a) {
            const T u = v.plane(p)[i], size = std::max(std::abs(u) - t * a, T(0));
            out.plane(p)[i] = gain * (divides ? size * u / std::abs(u) : std::copysign(size, u));
        });
    }

    void do_prox_conjugate(double step, Tile<const T> v, Tile<T> out) const override {
        const T reach = T(fault_ == "conjugate-prox" ? step : 1);
        each(v, [&](std::size_t p, std::size_t i, T a) {
            out.plane(p)[i] = std::clamp(v.plane(p)[i], -reach * a, reach * a);
        });
    }

    double do_conjugate_value(Tile<const T> y) const override {
        return fault_ == "conjugate-value" ? do_value(y) : 0; // Asked only inside its domain.
    }

    double do_weighted_value(Tile<const T> /*weights*/, Tile<const T> u) const override {
        return do_value(u);
    }

    void do_weighted_prox(double step, Tile<const T> /*weights*/, Tile<const T> v,
                          Tile<T> out) const override {
        do_prox(step, v, out);
    }

    std::string fault_;
};

/// The constraint ‖u‖ ≤ 1.
template <Real T>
class Ball final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {"faulty-ball", "", {faults({"moves-interior", "no-slack", "radius"})}};
    }

    explicit Ball(const Setup& setup)
        : ProxFunction<T>(setup.shape(), {.indicator = true}), fault_(setup.choice("fault")) {}

    std::optional<EuclideanBall> as_ball() const override {
        return {{fault_ == "radius" ? 1.1 : 1}};
    }

private:
    static double length(std::span<const T> u) {
        return std::sqrt(std::accumulate(u.begin(), u.end(), 0.0,
                                         [](double sum, double a) { return sum + a * a; }));
    }

    double do_value(Tile<const T> u) const override {
        const double slack = fault_ == "no-slack" ? 0 : 64 * std::numeric_limits<T>::epsilon();
        return length(u.plane()) <= 1 + slack ? 0 : std::numeric_limits<double>::infinity();
    }

    void do_prox(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        const double divisor = std::max(length(v.plane()), fault_ == "moves-interior" ? 1e-9 : 1);
        std::ranges::transform(v.plane(), out.data, [=](T u) { return T(u / divisor); });
    }

    std::string fault_;
};

/// Differences between slabs, along the first axis.
template <Real T>
class Difference final : public LocalOperator<T> {
public:
    static Declaration declaration() {
        return {"faulty-difference",
                "",
                {Parameter::choice("boundary", {"periodic", "zero"}, ""),
                 faults({"adjoint-off-by-2", "adjoint-at-zero-boundary", "offset", "adds-to-output",
                         "norm", "orthonormal", "wraps-in-tile", "ignores-shift", "throws"})}};
    }

    explicit Difference(const Setup& setup)
        : LocalOperator<T>(setup.shape(), setup.shape(),
                           {.norm_bound = setup.choice("fault") == "norm" ? 1.9 : 2,
                            .orthonormal_rows = setup.choice("fault") == "orthonormal",
                            .slab = setup.shape().size() / setup.shape()[0]}),
          fault_(setup.choice("fault")), periodic_(setup.choice("boundary") == "periodic") {}

    bool ascends() const override { return true; }

private:
    void do_ascend(const Window<T>& x, const Ascent<T>& ascent, Tile<T> out) const override {
        std::vector<T> image(out.width);
        do_apply_tile(x, {image.data(), 1, out.width, out.width, out.first, out.sites});
        const bool shifts = ascent.shift.data != nullptr && fault_ != "ignores-shift";
        for (std::size_t i = 0; i < out.width; ++i) {
            const T y = ascent.y.data[i],
                    v = y + (shifts ? ascent.shift.data[i] : 0) + ascent.step * image[i];
            out.data[i] =
                ascent.keep * y + ascent.take * std::clamp(v, -ascent.radius, ascent.radius);
        }
    }

    /// out = gain·(the neighbour on one side − here)
    void subtract(const Window<T>& in, Tile<T> out, int side, bool periodic, T gain) const {
        const std::size_t slab = this->traits().slab, edge = side > 0 ? out.sites - slab : 0;
        const auto slabs = static_cast<std::ptrdiff_t>(out.width / slab);
        const bool wraps = fault_ == "wraps-in-tile", adds = fault_ == "adds-to-output";
        const T offset = fault_ == "offset" ? T(0.01) : 0;
        T* result = out.data;
        for (std::ptrdiff_t k = 0; k < slabs; ++k, result += slab) {
            const bool cut = !periodic && out.first + static_cast<std::size_t>(k) * slab == edge;
            const T *here = in.slab(k),
                    *next = in.slab(wraps ? (k + side + slabs) % slabs : k + side);
            for (std::size_t i = 0; i < slab; ++i)
                result[i] = (adds ? result[i] : offset) + gain * ((cut ? 0 : next[i]) - here[i]);
        }
    }

    void do_apply_tile(const Window<T>& x, Tile<T> out) const override {
        if (fault_ == "throws")
            throw 7; // NOLINT(hicpp-exception-baseclass): that is the fault.
        subtract(x, out, 1, periodic_, 1);
    }

    void do_adjoint_tile(const Window<T>& y, Tile<T> out) const override {
        subtract(y, out, -1, periodic_ || fault_ == "adjoint-at-zero-boundary",
                 fault_ == "adjoint-off-by-2" ? 2 : 1);
    }

    std::string fault_;
    bool periodic_;
};

/// CP-yxx̄.
class Iteration final : public Scheme {
public:
    static Declaration declaration() {
        return {"faulty-iteration", "", {faults({"forgets", "wrong-step", "dual-sign", "throws"})}};
    }

    explicit Iteration(const Setup& setup) : Scheme(setup), fault_(setup.choice("fault")) {
        if (fault_ != "forgets")
            remember("x-bar", x_bar_);
    }

    Step step() override {
        if (fault_ == "throws")
            throw std::logic_error("not written yet");
        const Iterate from{x, y};
        y = ascend_dual(y, x_bar_);
        x = prox_f(fault_ == "wrong-step" ? 1.1 * tau : tau, x - tau * At(y));
        x_bar_ = reflect(x, from.x);
        return {from, {x, fault_ == "dual-sign" ? Vector(-y) : y}};
    }

private:
    std::string fault_;
    Vector x_bar_ = x;
};

} // namespace proxkit::testing::faulty
