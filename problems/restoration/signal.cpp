#include "signal.hpp"

#include <proxkit/config.hpp>

namespace proxkit::modelling {

/// x − b + Aᵀy = 0 makes y the running sum of h·(x − b).
Solution denoised_signal(const Registry& registry, const Array& b, double lambda, double h) {
    using T = std::conditional_t<config::has_f64, double, float>;
    const Array converted = b.as<T>();
    const std::span<const T> given = converted.values<T>();
    const auto x = std::make_shared<Buffer<T>>(b.size()), y = std::make_shared<Buffer<T>>(b.size());
    registry.function<T>("tv-1d", b.shape())->prox(lambda / h, given, x->span());

    const std::size_t channels = b.size() / b.shape()[0];
    for (std::size_t channel = 0; channel < channels; ++channel) {
        double sum = 0;
        for (std::size_t i = channel; i < b.size(); i += channels)
            (*y)[i] = i + channels < b.size() ? static_cast<T>(sum += h * ((*x)[i] - given[i])) : 0;
    }
    std::vector<std::size_t> extents = b.shape().extents();
    extents.insert(extents.begin(), 1);
    return {{b.shape(), x->data(), x}, {Shape(extents), y->data(), y}};
}

} // namespace proxkit::modelling
