#include "mixing.hpp"

#include <fmt/format.h>

#include <numeric>

namespace proxkit::modelling {
namespace {

/// Of the coils' values at each site.
Principal principal_coils(const Array& array, std::size_t coils, bool are_first) {
    const std::size_t sites = array.shape().elements() / coils;
    std::vector<Complex> rows(sites * coils);
    for (std::size_t i = 0; i < rows.size(); ++i)
        rows[i] = entry_of(array, are_first ? i % coils * sites + i / coils : i);
    return {rows, coils, 1e-12};
}

} // namespace

CoilMixing::CoilMixing(const Setup& setup, const Array& kspace) {
    const std::size_t coils = kspace.shape()[0];
    if (setup.has("noise-scan")) { // The root of the inverse covariance, at the mean of its levels.
        const Array noise = setup.array("noise-scan");
        const Shape& shape = noise.shape();
        if (!shape.is_complex() || shape.rank() < 2 ||
            (shape[0] != coils && shape.extents().back() != coils))
            throw Error(fmt::format("noise-scan has shape {}, and must be complex, with the {} "
                                    "coils on its first or last axis",
                                    shape.text(), coils));
        const Principal found = principal_coils(noise, coils, shape[0] == coils);
        if (found.energies.size() < coils)
            throw Error(fmt::format("noise-scan has noise in only {} of {} combinations of the "
                                    "coils; it needs more samples, and no dead coil",
                                    found.energies.size(), coils));
        const double mean =
            std::reduce(found.energies.begin(), found.energies.end()) / static_cast<double>(coils);
        rows_.assign(coils, std::vector<Complex>(coils));
        for (std::size_t k = 0; k < coils; ++k)
            for (std::size_t i = 0; i < coils * coils; ++i)
                rows_[i / coils][i % coils] += std::sqrt(mean / found.energies[k]) *
                                               found.directions[k][i / coils] *
                                               std::conj(found.directions[k][i % coils]);
    }
    if (!setup.has("virtual-coils"))
        return;
    if (setup.integer("virtual-coils") > coils)
        throw Error(fmt::format("virtual-coils is {}, and must be at most the {} coils",
                                setup.integer("virtual-coils"), coils));
    const Principal found = principal_coils((*this)(kspace), coils, true);
    std::vector kept(std::min(setup.integer("virtual-coils"), found.directions.size()),
                     std::vector<Complex>(coils));
    for (std::size_t k = 0; k < kept.size(); ++k)
        for (std::size_t i = 0; i < coils; ++i)
            for (std::size_t j = 0; j < coils; ++j)
                kept[k][j] += std::conj(found.directions[k][i]) *
                              (rows_.empty() ? Complex(i == j ? 1 : 0) : rows_[i][j]);
    rows_ = std::move(kept);
}

Array CoilMixing::operator()(const Array& coils) const {
    if (rows_.empty())
        return coils;
    std::vector<std::size_t> extents = coils.shape().extents();
    const std::size_t sites = coils.shape().elements() / extents[0];
    std::vector<Complex> mixed(rows_.size() * sites);
    for (std::size_t k = 0; k < rows_.size(); ++k)
        for (std::size_t i = 0; i < coils.shape().elements(); ++i)
            mixed[k * sites + i % sites] += rows_[k][i / sites] * entry_of(coils, i);
    extents[0] = rows_.size();
    return complex_array(extents, mixed);
}

} // namespace proxkit::modelling
