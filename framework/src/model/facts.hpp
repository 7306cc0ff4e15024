#pragma once

#include "base/memo.hpp"
#include "preconditioner.hpp"

namespace proxkit::detail {

struct Explicit;

/// What has been measured of a problem's operators. It depends on no data and no weight, and serves
/// every run, thread and channel, and both precisions of a mixed run.
struct Facts {
    Scales scales;
    std::vector<double> norms; ///< For each link, after the scaling.
    bool were_cut_short =
        false; ///< By a deadline. They are safe, but not what they would have been.

    // Most runs never ask for these. See Spectrum and Explicit.
    Memo<std::pair<Precision, std::size_t>, std::optional<Symbol>> symbols;
    Memo<std::size_t, double> symbol_factors;
    Memo<std::pair<Precision, std::size_t>, Array> gains;
    Memo<std::pair<Precision, int>, std::shared_ptr<const Explicit>> matrices;
    Spare<std::vector<double>, std::shared_ptr<const Component>> filter; ///< The last verdict's.
};

/// Restates the model in the units that suit it. If the registry's preparation has the facts of
/// these operators, nothing is measured.
template <Real T>
std::shared_ptr<const Facts> measure_and_rescale(Model<T>& model, const Registry& registry,
                                                 const Outline& outline, Unknowns unknowns);

} // namespace proxkit::detail
