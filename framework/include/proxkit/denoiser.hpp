#pragma once

#include <proxkit/function.hpp>

#include <algorithm>
#include <cmath>

namespace proxkit {

/// Stands where a function would, though it is the prox of none. A prox with the step t removes
/// noise of variance t, so `weight` multiplies that, entry by entry if it is an array. A problem
/// with one has no objective, and its run ends with the status `finished`.
template <Real T>
class Denoiser : public ProxFunction<T> {
protected:
    explicit Denoiser(Shape shape)
        : ProxFunction<T>(std::move(shape), {.has_weights = true, .denoises = true}) {}

    /// The image has shape(), and white noise of this standard deviation. `out` may be `image`.
    virtual void do_denoise(double noise, std::span<const T> image, std::span<T> out) const = 0;

private:
    void do_prox(double step, Tile<const T> v, Tile<T> out) const final {
        do_denoise(std::sqrt(step), v.plane(), out.plane());
    }

    /// Each entry is scaled until its noise is the largest one's. That of a weight of 0 stays.
    void do_weighted_prox(double step, Tile<const T> weights, Tile<const T> v,
                          Tile<T> out) const final {
        const std::span<const T> w = weights.plane();
        const double most = std::ranges::max(w);
        const auto gain = [&](std::size_t i) { return w[i] > 0 ? std::sqrt(most / w[i]) : 1; };
        std::vector<T> even(w.size());
        for (std::size_t i = 0; i < w.size(); ++i)
            even[i] = static_cast<T>(gain(i) * v.plane()[i]);
        if (most > 0)
            do_denoise(std::sqrt(step * most), even, even);
        for (std::size_t i = 0; i < w.size(); ++i)
            out.plane()[i] = w[i] > 0 ? static_cast<T>(even[i] / gain(i)) : v.plane()[i];
    }

    [[nodiscard]] double do_weighted_value(Tile<const T> /*weights*/, Tile<const T> u) const final {
        return do_value(u);
    }

    [[nodiscard]] double do_value(Tile<const T> /*u*/) const final {
        throw Error("a denoiser has no value, so it can only be f, or the g of a term, by itself");
    }
};

} // namespace proxkit
