#pragma once

#include "hermitian.hpp"

#include <proxkit/registry.hpp>

namespace proxkit::modelling {

/// The virtual coils that the options `noise-scan` and `virtual-coils` ask for.
class CoilMixing {
public:
    CoilMixing() = default;
    /// Here and below, the coils are on the first axis.
    CoilMixing(const Setup& setup, const Array& kspace);

    /// Of k-space, or of maps.
    [[nodiscard]] Array operator()(const Array& coils) const;

private:
    std::vector<std::vector<Complex>> rows_; ///< One for each virtual coil; none if all stay.
};

} // namespace proxkit::modelling
