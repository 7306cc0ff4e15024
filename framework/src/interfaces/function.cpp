#include "base/guard.hpp"
#include "base/tiling.hpp"

#include <proxkit/detail/text.hpp>
#include <proxkit/function.hpp>
#include <proxkit/parallel.hpp>

#include <cmath>

namespace proxkit {

detail::Component::~Component() = default;

namespace {

/// Σ visit(tile) over the tiles that `function` accepts of `array`.
template <Real T, class Visit>
double over_tiles(const ProxFunction<T>& function, std::span<const T> array, const Visit& visit) {
    detail::require_size(function.label(), array.size(), function.shape());
    const FunctionTraits& traits = function.traits();
    if (!traits.separable)
        return visit(Tile<const T>::whole(array));
    const auto whole = Tile<const T>::whole(array, traits.planes);
    const auto tiling = detail::Tiling::of(whole.sites, traits.granule, detail::whole_call_width);
    return parallel_sum(tiling.count(), [&](std::size_t i) { return visit(tiling.cut(whole, i)); });
}

/// out = v − t·prox(v/t), where `prox` works in place.
template <Real T, class Prox>
void by_moreau(double step, Tile<const T> v, Tile<T> out, const Buffer<T>& workspace,
               const Prox& prox) {
    const Tile<T> scaled = out.data == v.data ? v.of(workspace.span()) : out;
    const T t = static_cast<T>(step);
    const auto write = [&](Tile<T> to, const auto rule) {
        for (std::size_t p = 0; p < v.planes; ++p) {
            const T *given = v.plane(p).data(), *moved = scaled.plane(p).data();
            T* result = to.plane(p).data();
#pragma omp simd
            for (std::size_t i = 0; i < v.width; ++i)
                result[i] = rule(given[i], moved + i);
        }
    };
    write(scaled, [t](T a, const T* /*moved*/) { return a / t; });
    prox(scaled);
    write(out, [t](T a, const T* moved) { return a - t * *moved; });
}

} // namespace

template <Real T>
ProxFunction<T>::ProxFunction(Shape shape, const FunctionTraits& traits)
    : shape_(std::move(shape)), traits_(traits),
      moreau_workspace_(shape_.size(), detail::InReserve()) {
    const std::size_t group = traits.planes * traits.granule;
    if (traits.separable && (group == 0 || shape_.size() % group != 0))
        throw Error("its groups of " + std::to_string(group) + " values do not fill shape " +
                    shape_.text());
    if (const double bound = traits.lipschitz.value_or(0); !(bound >= 0) || std::isinf(bound))
        throw Error("its Lipschitz constant is " + detail::text(bound) +
                    ", and must be a number ≥ 0");
}

template <Real T>
double ProxFunction<T>::value(std::span<const T> u) const {
    return over_tiles(*this, u, [&](Tile<const T> tile) { return value(tile); });
}

template <Real T>
double ProxFunction<T>::conjugate_value(std::span<const T> y) const {
    return over_tiles(*this, y, [&](Tile<const T> tile) { return conjugate_value(tile); });
}

template <Real T>
void ProxFunction<T>::prox(double step, std::span<const T> v, std::span<T> out) const {
    detail::require_size(label(), out.size(), shape_);
    over_tiles(*this, v, [&](Tile<const T> tile) {
        prox(step, tile, tile.of(out));
        return 0.0;
    });
}

template <Real T>
void ProxFunction<T>::prox_conjugate(double step, std::span<const T> v, std::span<T> out) const {
    detail::require_size(label(), out.size(), shape_);
    over_tiles(*this, v, [&](Tile<const T> tile) {
        prox_conjugate(step, tile, tile.of(out));
        return 0.0;
    });
}

template <Real T>
void ProxFunction<T>::gradient(std::span<const T> u, std::span<T> out) const {
    detail::require_size(label(), out.size(), shape_);
    over_tiles(*this, u, [&](Tile<const T> tile) {
        gradient(tile, tile.of(out));
        return 0.0;
    });
}

template <Real T>
void ProxFunction<T>::gradient(Tile<const T> u, Tile<T> out) const {
    detail::guarded(label(), [&] { do_gradient(u, out); });
}

template <Real T>
double ProxFunction<T>::value(Tile<const T> u) const {
    return detail::guarded(label(), [&] { return do_value(u); });
}

template <Real T>
double ProxFunction<T>::conjugate_value(Tile<const T> y) const {
    return detail::guarded(label(), [&] { return do_conjugate_value(y); });
}

template <Real T>
void ProxFunction<T>::prox(double step, Tile<const T> v, Tile<T> out) const {
    detail::guarded(label(), [&] { do_prox(step, v, out); });
}

template <Real T>
void ProxFunction<T>::prox_conjugate(double step, Tile<const T> v, Tile<T> out) const {
    detail::guarded(label(), [&] { do_prox_conjugate(step, v, out); });
}

template <Real T>
double ProxFunction<T>::weighted_value(Tile<const T> weights, Tile<const T> u) const {
    return detail::guarded(label(), [&] { return do_weighted_value(weights, u); });
}

template <Real T>
void ProxFunction<T>::weighted_prox(double step, Tile<const T> weights, Tile<const T> v,
                                    Tile<T> out) const {
    detail::guarded(label(), [&] { do_weighted_prox(step, weights, v, out); });
}

template <Real T>
void ProxFunction<T>::weighted_prox_conjugate(double step, Tile<const T> weights, Tile<const T> v,
                                              Tile<T> out) const {
    detail::guarded(label(), [&] { do_weighted_prox_conjugate(step, weights, v, out); });
}

template <Real T>
void ProxFunction<T>::do_prox_conjugate(double step, Tile<const T> v, Tile<T> out) const {
    by_moreau(step, v, out, moreau_workspace_, [&](Tile<T> u) { do_prox(1 / step, u, u); });
}

template <Real T>
void ProxFunction<T>::do_weighted_prox_conjugate(double step, Tile<const T> weights,
                                                 Tile<const T> v, Tile<T> out) const {
    by_moreau(step, v, out, moreau_workspace_,
              [&](Tile<T> u) { do_weighted_prox(1 / step, weights, u, u); });
}

template <Real T>
double ProxFunction<T>::do_conjugate_value(Tile<const T> /*y*/) const {
    throw Error("it does not know its conjugate's value");
}

template <Real T>
double ProxFunction<T>::do_weighted_value(Tile<const T> /*weights*/, Tile<const T> /*u*/) const {
    throw Error("it takes no array of weights");
}

template <Real T>
void ProxFunction<T>::do_weighted_prox(double /*step*/, Tile<const T> /*weights*/,
                                       Tile<const T> /*v*/, Tile<T> /*out*/) const {
    throw Error("it takes no array of weights");
}

template <Real T>
void ProxFunction<T>::do_gradient(Tile<const T> /*u*/, Tile<T> /*out*/) const {
    throw Error("it has no gradient");
}

template class ProxFunction<float>;
template class ProxFunction<double>;

} // namespace proxkit
