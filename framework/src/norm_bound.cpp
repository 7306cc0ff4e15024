#include "norm_bound.hpp"

#include <proxkit/detail/random.hpp>

#include <algorithm>
#include <numeric>

namespace proxkit::detail {

template <Real T>
double norm_bound(const LinearOperator<T>& map) {
    if (map.traits().norm_bound)
        return *map.traits().norm_bound;
    if (map.traits().orthonormal_rows)
        return 1;

    std::vector<T> x(map.domain().size()), y(map.range().size());
    Random random(1);
    std::ranges::generate(x, [&] { return static_cast<T>(random.normal()); });
    double squared = 0;
    for (int round = 0; round < 200; ++round) {
        squared = std::sqrt(std::inner_product(x.begin(), x.end(), x.begin(), 0.0));
        if (squared == 0)
            return 0;
        for (T& value : x)
            value /= static_cast<T>(squared);
        map.apply(x, y);
        map.adjoint(y, x);
    }
    return 1.01 * std::sqrt(squared);
}

template double norm_bound(const LinearOperator<float>&);
template double norm_bound(const LinearOperator<double>&);

} // namespace proxkit::detail
