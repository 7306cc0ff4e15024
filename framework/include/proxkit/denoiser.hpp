#pragma once

#include <proxkit/function.hpp>

#include <cmath>

namespace proxkit {

/// Stands where a function would, though it is the prox of none. A prox with the step t removes
/// noise of variance t, so `weight` multiplies that. A problem with one has no objective, and its
/// run ends with the status `finished`.
template <Real T>
class Denoiser : public ProxFunction<T> {
protected:
    explicit Denoiser(Shape shape) : ProxFunction<T>(std::move(shape), {.denoises = true}) {}

    /// The image has shape(), and white noise of this standard deviation. `out` may be `image`.
    virtual void do_denoise(double noise, std::span<const T> image, std::span<T> out) const = 0;

private:
    void do_prox(double step, Tile<const T> v, Tile<T> out) const final {
        do_denoise(std::sqrt(step), v.plane(), out.plane());
    }

    [[nodiscard]] double do_value(Tile<const T> /*u*/) const final {
        throw Error("a denoiser has no value, so it can only be f, or the g of a term, by itself");
    }
};

} // namespace proxkit
