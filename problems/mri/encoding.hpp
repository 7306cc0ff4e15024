#pragma once

#include "acquisition.hpp"
#include "fitting/fit.hpp"
#include "modelling/regularizer.hpp"

namespace proxkit::modelling {

/// R(x): a Regularizer or, if there are any, the mean of the l1 norms in these wavelet bases.
struct ImagePrior {
    Regularizer regularizer;
    std::vector<Spec> wavelets;

    void add_to(Problem& problem, double lambda) const;
};

/// min ½‖MFSx − k‖² + λ·R(x) for one slice.
struct Encoding {
    Encoding(Registry plugins, Acquisition acquisition);

    /// `k` is NaN where it was not sampled.
    [[nodiscard]] fitting::Family of(const Array& k, const ImagePrior& prior) const;
    [[nodiscard]] fitting::Fit fit(const ImagePrior& prior) const;
    [[nodiscard]] std::vector<Doubt> examine(const Array& x) const;
    [[nodiscard]] Problem data_of(const Array& k) const;

    Registry registry;
    Acquisition scan;
    Spec coils;
    double gain; ///< ‖S‖²
};

/// Slices that are solved apart, as the channels of one problem.
fitting::Family stacked(const std::vector<Encoding>& slices, const ImagePrior& prior);

} // namespace proxkit::modelling
