#include "grappa.hpp"

#include "hermitian.hpp"

#include <algorithm>
#include <array>
#include <complex>

namespace proxkit::modelling {
namespace {

using Offset = std::array<std::ptrdiff_t, 3>;
using Stencil = std::vector<Offset>;

/// Solves GW = R by elimination, for the rows [G R] of a positive definite G, and leaves W in R.
void eliminate(std::vector<std::vector<Complex>>& rows) {
    for (std::size_t k = 0; k < rows.size(); ++k) {
        const double pivot = rows[k][k].real();
        for (Complex& entry : rows[k])
            entry /= pivot;
        for (std::size_t i = 0; i < rows.size(); ++i) {
            const Complex factor = rows[i][k];
            for (std::size_t j = k; i != k && j < rows[i].size(); ++j)
                rows[i][j] -= factor * rows[k][j];
        }
    }
}

class Grappa {
public:
    Grappa(const Array& kspace, const Array& sampled)
        : kspace_(kspace), sampled_(sampled), coils_(kspace.shape()[0]),
          sites_(kspace.shape().elements() / coils_) {
        const auto image = std::span(kspace.shape().extents()).subspan(1);
        std::ranges::copy_backward(image, extents_.end());
        for (std::ptrdiff_t i = 0; i < width * width * width; ++i)
            nearest_.push_back(
                {i / width / width - reach, i / width % width - reach, i % width - reach});
        std::ranges::stable_sort(
            nearest_, {}, [](const Offset& d) { return d[0] * d[0] + d[1] * d[1] + d[2] * d[2]; });
        // The strongest samples teach the most.
        std::vector<double> energy(sites_);
        for (std::size_t i = 0; i < kspace.size(); ++i)
            energy[i / 2 % sites_] += kspace[i] * kspace[i];
        for (std::size_t site = 0; site < sites_; ++site)
            if (sampled[site] != 0)
                teachers_.push_back(site);
        std::ranges::stable_sort(teachers_, std::greater(),
                                 [&](std::size_t site) { return energy[site]; });
    }

    /// The nearest samples, up to about a hundred values.
    [[nodiscard]] Stencil stencil_at(std::size_t site) const {
        const std::size_t most = std::clamp<std::size_t>(96 / coils_, 4, 10);
        Stencil stencil;
        for (const Offset& offset : nearest_)
            if (stencil.size() < most && sample_beside(site, offset))
                stencil.push_back(offset);
        return stencil;
    }

    void fill(const Stencil& stencil, const std::vector<std::size_t>& gaps,
              std::vector<double>& filled) const {
        const std::size_t n = stencil.size() * coils_;
        const auto rows = fitted(stencil);
        for (std::size_t k = 0; k < gaps.size() * coils_ && !rows.empty(); ++k) {
            const std::size_t site = gaps[k / coils_], coil = k % coils_;
            const std::vector<Complex> around = gathered(site, stencil);
            Complex value;
            for (std::size_t i = 0; i < n; ++i)
                value += around[i] * rows[i][n + coil];
            filled[2 * (coil * sites_ + site)] = value.real();
            filled[2 * (coil * sites_ + site) + 1] = value.imag();
        }
    }

private:
    static constexpr std::ptrdiff_t reach = 3, width = 2 * reach + 1;

    [[nodiscard]] std::optional<std::size_t> sample_beside(std::size_t site,
                                                           const Offset& offset) const {
        std::size_t moved = 0;
        for (std::size_t axis = 3, stride = 1; axis-- > 0;
             site /= extents_[axis], stride *= extents_[axis]) {
            const std::size_t index =
                site % extents_[axis] + static_cast<std::size_t>(offset[axis]);
            if (index >= extents_[axis])
                return std::nullopt;
            moved += index * stride;
        }
        return sampled_[moved] != 0 ? std::optional(moved) : std::nullopt;
    }

    /// Every coil's value at each offset; empty unless all were sampled.
    [[nodiscard]] std::vector<Complex> gathered(std::size_t site, const Stencil& stencil) const {
        std::vector<Complex> values;
        for (const Offset& offset : stencil) {
            const auto source = sample_beside(site, offset);
            if (!source)
                return {};
            for (std::size_t i = *source; i < coils_ * sites_; i += sites_)
                values.emplace_back(kspace_[2 * i], kspace_[2 * i + 1]);
        }
        return values;
    }

    /// The solved normal equations of a slightly damped fit; none if too few places teach it.
    [[nodiscard]] std::vector<std::vector<Complex>> fitted(Stencil stencil) const {
        constexpr std::size_t lessons_per_weight = 12;
        constexpr double damping = 1e-5;
        const std::size_t n = stencil.size() * coils_;
        stencil.push_back({0, 0, 0});
        std::vector rows(n, std::vector<Complex>(n + coils_));
        std::size_t lessons = 0;
        for (auto site = teachers_.begin();
             site != teachers_.end() && lessons < lessons_per_weight * n; ++site) {
            const std::vector<Complex> values = gathered(*site, stencil);
            lessons += values.empty() ? 0 : 1;
            for (std::size_t i = 0; i < n && !values.empty(); ++i)
                for (std::size_t j = 0; j < values.size(); ++j)
                    rows[i][j] += std::conj(values[i]) * values[j];
        }
        double trace = 0;
        for (std::size_t i = 0; i < n; ++i)
            trace += rows[i][i].real();
        if (lessons < 2 * n || trace == 0)
            return {};
        for (std::size_t i = 0; i < n; ++i)
            rows[i][i] += damping * trace / static_cast<double>(n);
        eliminate(rows);
        return rows;
    }

    const Array &kspace_, &sampled_;
    std::size_t coils_, sites_;
    std::array<std::size_t, 3> extents_{1, 1, 1};
    Stencil nearest_;
    std::vector<std::size_t> teachers_;
};

} // namespace

Array with_gaps_filled(const Array& kspace, const Array& sampled, const Array& wanted) {
    const Grappa grappa(kspace, sampled);
    std::map<Stencil, std::vector<std::size_t>> gaps;
    for (std::size_t site = 0; site < wanted.size(); ++site)
        if (wanted[site] != 0 && sampled[site] == 0)
            gaps[grappa.stencil_at(site)].push_back(site);
    const Array wide = kspace.as<double>();
    std::vector<double> filled(wide.values<double>().begin(), wide.values<double>().end());
    for (const auto& [stencil, sites] : gaps)
        grappa.fill(stencil, sites, filled);
    return {kspace.shape(), std::move(filled)};
}

} // namespace proxkit::modelling
