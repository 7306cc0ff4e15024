#pragma once

#include "restoration.hpp"

namespace proxkit::modelling {

/// The convolution that the options `kernel` or `gaussian`, `normalize` and `boundary` describe.
class Blur {
public:
    Blur(const Setup& setup, const Restoration& image);

    /// The kernel's sum.
    [[nodiscard]] double gain() const;
    [[nodiscard]] Spec map() const;
    /// Undoes the blur as far as the noise allows. It needs Fourier transforms.
    [[nodiscard]] Spec sharpening(const Registry& registry, double noise_to_signal) const;

private:
    Restoration image_;
    std::string boundary_;
    Array kernel_;
};

} // namespace proxkit::modelling
