#include "equilibrate.hpp"

#include <proxkit/detail/random.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace proxkit::detail {
namespace {

/// z ↦ f(Dz), for D ≥ 1. Its prox is that of f with the step tDᵢ² in coordinate i.
template <Real T>
class StretchedFunction final : public ProxFunction<T> {
public:
    StretchedFunction(std::unique_ptr<ProxFunction<T>> f, const std::vector<T>& d)
        : ProxFunction<T>(f->shape(), {.indicator = f->traits().indicator,
                                       .strong_convexity = f->traits().strong_convexity,
                                       .has_conjugate_value = f->traits().has_conjugate_value}),
          f_(std::move(f)), d_(d), squares_(d), workspace_(d.size()) {
        std::ranges::transform(d, d, squares_.begin(), std::multiplies());
    }

private:
    double do_value(Tile<const T> z) const override {
        std::ranges::transform(z.plane(), d_, workspace_.data(), std::multiplies());
        return f_->value(std::span<const T>(workspace_.span()));
    }

    double do_conjugate_value(Tile<const T> y) const override {
        std::ranges::transform(y.plane(), d_, workspace_.data(), std::divides());
        return f_->conjugate_value(std::span<const T>(workspace_.span()));
    }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        std::ranges::transform(v.plane(), d_, out.data, std::multiplies());
        f_->weighted_prox(step, Tile<const T>::whole(squares_), out, out);
        std::ranges::transform(out.plane(), d_, out.data, std::divides());
    }

    std::unique_ptr<ProxFunction<T>> f_;
    std::vector<T> d_, squares_;
    Buffer<T> workspace_;
};

/// AD
template <Real T>
class StretchedOperator final : public LinearOperator<T> {
public:
    StretchedOperator(std::unique_ptr<LinearOperator<T>> map, const std::vector<T>& d)
        : LinearOperator<T>(map->domain(), map->range()), map_(std::move(map)), d_(d),
          workspace_(d.size()) {}

private:
    void do_apply(std::span<const T> z, std::span<T> out) const override {
        std::ranges::transform(z, d_, workspace_.data(), std::multiplies());
        map_->apply(workspace_.span(), out);
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        map_->adjoint(y, out);
        std::ranges::transform(out, d_, out.begin(), std::multiplies());
    }

    std::unique_ptr<LinearOperator<T>> map_;
    std::vector<T> d_;
    Buffer<T> workspace_;
};

/// Each column's share in the sum of the squares of A. For a random y, the mean of (Aᵀy)ⱼ² is the
/// squared length of column j.
template <Real T>
std::vector<double> column_shares(const LinearOperator<T>& map) {
    constexpr int probes = 16;
    std::vector<T> y(map.range().size()), pulled(map.domain().size());
    std::vector<double> shares(pulled.size());
    Random random(2);
    for (int probe = 0; probe < probes; ++probe) {
        std::ranges::generate(y, [&] { return static_cast<T>(random.uniform() - 0.5); });
        map.adjoint(y, pulled);
        for (std::size_t j = 0; j < shares.size(); ++j)
            shares[j] += static_cast<double>(pulled[j]) * pulled[j];
    }
    if (map.domain().is_complex())
        for (std::size_t j = 0; j < shares.size(); j += 2)
            shares[j] = shares[j + 1] = shares[j] + shares[j + 1];
    const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
    for (double& share : shares)
        share = total > 0 ? share / total : 0;
    return shares;
}

} // namespace

template <Real T>
std::vector<T> equilibrate(Model<T>& model) {
    // An operator that knows its norm has a structure, which this would cost more than it gains.
    const auto maps = std::span(model.operators).subspan(1);
    const auto is_structured = [](const auto& map) {
        return map->traits().norm_bound || map->traits().orthonormal_rows || map->traits().local;
    };
    if (!model.functions[0]->traits().has_weights || std::ranges::any_of(maps, is_structured))
        return {};

    std::vector<double> shares(maps[0]->domain().size());
    for (const auto& map : maps)
        std::ranges::transform(shares, column_shares(*map), shares.begin(), std::plus());
    const double longest = std::ranges::max(shares);
    std::vector<T> d;
    for (const double share : shares) {
        const double exponent = share > 0 ? std::round(std::log2(longest / share) / 2) : 0;
        d.push_back(static_cast<T>(std::exp2(std::min(exponent, 30.0))));
    }
    if (!(std::ranges::max(d) >= 16)) // Less may be the chance of the probes.
        return {};

    model.functions[0] = std::make_unique<StretchedFunction<T>>(std::move(model.functions[0]), d);
    for (auto& map : maps)
        map = std::make_unique<StretchedOperator<T>>(std::move(map), d);
    return d;
}

template std::vector<float> equilibrate(Model<float>&);
template std::vector<double> equilibrate(Model<double>&);

} // namespace proxkit::detail
