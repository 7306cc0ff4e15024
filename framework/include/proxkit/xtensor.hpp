#pragma once

/// The one header that names xtensor's, whose places differ between its versions.

#if __has_include(<xtensor/xadapt.hpp>)
#include <xtensor/xadapt.hpp>
#include <xtensor/xnoalias.hpp>
#else
#include <xtensor/containers/xadapt.hpp>
#include <xtensor/core/xnoalias.hpp>
#endif

#include <array>
#include <span>

namespace proxkit {

/// A view as a one-dimensional xtensor array, with no copy. To write to it, use assign().
template <class T>
auto as_xtensor(std::span<T> values) {
    return xt::adapt(values.data(), values.size(), xt::no_ownership(), std::array{values.size()});
}

/// out = expression, entry by entry and with no temporary.
template <class T, class Expression>
void assign(std::span<T> out, const Expression& expression) {
    auto target = as_xtensor(out);
    xt::noalias(target) = expression;
}

} // namespace proxkit
