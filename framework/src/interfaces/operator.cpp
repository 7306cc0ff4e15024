#include "base/guard.hpp"
#include "base/tiling.hpp"
#include "fit.hpp"
#include "linalg/probing.hpp"

#include <proxkit/buffer.hpp>
#include <proxkit/operator.hpp>
#include <proxkit/parallel.hpp>

namespace proxkit {
namespace {

template <Real T>
class PlainLevelSet final : public LevelSet<T> {
public:
    PlainLevelSet(const LinearOperator<T>& map, const Array& b)
        : map_(map), b_(b.as<T>()), misfit_(map.range().size()), correction_(map.domain().size()) {}

    void project(std::span<const T> v, std::span<T> out) const override {
        map_.apply(v, misfit_.span());
        std::ranges::transform(b_.values<T>(), misfit_.span(), misfit_.data(), std::minus());
        map_.adjoint(misfit_.span(), correction_.span());
        std::ranges::transform(v, correction_.span(), out.begin(), std::plus());
    }

private:
    const LinearOperator<T>& map_;
    Array b_;
    Buffer<T> misfit_, correction_;
};

/// Calls visit(window on `in`, tile of `out`) for every tile.
template <Real T, class Visit>
void over_windows(const LinearOperator<T>& map, std::span<const T> in, std::span<T> out,
                  const Visit& visit) {
    const std::size_t sites = map.domain().size() / map.traits().planes;
    const std::size_t slab = map.traits().slab;
    const auto source = Tile<const T>::whole(in, in.size() / sites);
    const auto target = Tile<T>::whole(out, out.size() / sites);
    const auto tiling = detail::Tiling::of(sites, slab > 0 ? slab : 2, detail::whole_call_width);
    const std::size_t count = tiling.count();
    parallel_for(count, [&](std::size_t i) {
        visit(detail::window_between(tiling.cut(source, (i + count - 1) % count),
                                     tiling.cut(source, i), tiling.cut(source, (i + 1) % count),
                                     slab),
              tiling.cut(target, i));
    });
}

/// It makes no shape unless the size is wrong, since a step allocates nothing.
template <Real T>
void require_rows(const LinearOperator<T>& map, Subset views, std::size_t size) {
    const Shape& range = map.range();
    const std::size_t axis = map.traits().axis_of_views.value_or(range.rank());
    if (axis >= range.rank() || views.first >= range[axis] || views.stride == 0 ||
        size != range.size() / range[axis] * views.count_of(range[axis]))
        detail::require_size(map.label(), size, map.range(views));
}

OperatorTraits made_local(OperatorTraits traits) {
    traits.local = true;
    return traits;
}

} // namespace

template <Real T>
LinearOperator<T>::LinearOperator(Shape domain, Shape range, const OperatorTraits& traits)
    : domain_(std::move(domain)), range_(std::move(range)), traits_(traits) {
    const std::string shapes = "it maps shape " + domain_.text() + " to " + range_.text();
    if (domain_.size() == 0 || range_.size() == 0)
        throw Error(shapes + ", and neither may be empty");
    const std::size_t sites = domain_.size() / std::max<std::size_t>(traits.planes, 1);
    if (traits.local && (sites * traits.planes != domain_.size() || range_.size() % sites != 0 ||
                         (traits.slab > 0 && sites % traits.slab != 0)))
        throw Error(shapes + ", but a local operator needs whole planes and whole slabs");
}

template <Real T>
void LinearOperator<T>::apply(std::span<const T> x, std::span<T> out) const {
    detail::require_size(label(), x.size(), domain_);
    detail::require_size(label(), out.size(), range_);
    detail::guarded(label(), [&] { do_apply(x, out); });
}

template <Real T>
void LinearOperator<T>::adjoint(std::span<const T> y, std::span<T> out) const {
    detail::require_size(label(), y.size(), range_);
    detail::require_size(label(), out.size(), domain_);
    detail::guarded(label(), [&] { do_adjoint(y, out); });
}

template <Real T>
Shape LinearOperator<T>::range(Subset views) const {
    std::vector<std::size_t> extents = range_.extents();
    const std::size_t axis = traits_.axis_of_views.value_or(extents.size());
    if (axis >= extents.size() || views.first >= extents[axis] || views.stride == 0)
        throw Error(label() + " has no such views");
    extents[axis] = views.count_of(extents[axis]);
    return Shape(extents, range_.is_complex());
}

template <Real T>
void LinearOperator<T>::apply(Subset views, std::span<const T> x, std::span<T> out) const {
    detail::require_size(label(), x.size(), domain_);
    require_rows(*this, views, out.size());
    detail::guarded(label(), [&] { do_apply_subset(views, x, out); });
}

template <Real T>
void LinearOperator<T>::adjoint(Subset views, std::span<const T> y, std::span<T> out) const {
    require_rows(*this, views, y.size());
    detail::require_size(label(), out.size(), domain_);
    detail::guarded(label(), [&] { do_adjoint_subset(views, y, out); });
}

template <Real T>
void LinearOperator<T>::apply(const Window<T>& x, Tile<T> out) const {
    detail::guarded(label(), [&] { do_apply_tile(x, out); });
}

template <Real T>
void LinearOperator<T>::adjoint(const Window<T>& y, Tile<T> out) const {
    detail::guarded(label(), [&] { do_adjoint_tile(y, out); });
}

template <Real T>
void LinearOperator<T>::apply(const Window<T>& x, const Onto<T>& onto, Tile<T> out) const {
    detail::guarded(label(), [&] { do_apply_onto(x, onto, out); });
}

template <Real T>
void LinearOperator<T>::adjoint(const Window<T>& y, const Onto<T>& onto, Tile<T> out) const {
    detail::guarded(label(), [&] { do_adjoint_onto(y, onto, out); });
}

template <Real T>
void LinearOperator<T>::ascend(const Window<T>& x, const Ascent<T>& ascent, Tile<T> out) const {
    detail::guarded(label(), [&] { do_ascend(x, ascent, out); });
}

template <Real T>
std::unique_ptr<LevelSet<T>> LinearOperator<T>::level_set(const Array& b) const {
    if (!traits_.orthonormal_rows)
        throw Error(label() + " does not declare orthonormal rows, which this projection needs");
    const Array fitted = detail::fit_point(b, range_, "b");
    return detail::guarded(label(), [&] { return do_level_set(fitted); });
}

template <Real T>
std::optional<SparseMatrix> LinearOperator<T>::entries(std::size_t most) const {
    std::optional<SparseMatrix> matrix = detail::guarded(label(), [&] { return do_entries(most); });
    if (matrix && matrix->shape != Shape{range_.size(), domain_.size()})
        throw Error(label() + " gives entries of shape " + matrix->shape.text() + ", and maps " +
                    domain_.text() + " to " + range_.text());
    if (matrix)
        matrix->values = matrix->values.as<double>();
    return matrix;
}

template <Real T>
std::optional<Symbol> LinearOperator<T>::symbol() const {
    std::optional<Symbol> given = detail::guarded(label(), [&] { return do_symbol(); });
    if (!given)
        return {};
    const std::vector<std::size_t>& grid = given->grid.extents();
    if (grid.empty() || std::ranges::mismatch(grid, domain_.extents()).in1 != grid.end() ||
        !((given->gains.empty() && !given->is_approximate) || given->gains.shape() == given->grid))
        throw Error(label() + " gives a symbol on " + given->grid.text() +
                    ", which must be the first axes of " + domain_.text() +
                    ", and the shape of any gains");
    return given;
}

template <Real T>
std::optional<SparseMatrix> LinearOperator<T>::do_entries(std::size_t most) const {
    return detail::probed_entries(*this, most);
}

template <Real T>
std::optional<Symbol> LinearOperator<T>::do_symbol() const {
    return {};
}

template <Real T>
void LinearOperator<T>::do_apply_tile(const Window<T>& /*x*/, Tile<T> /*out*/) const {
    throw Error("it does not work on tiles");
}

template <Real T>
void LinearOperator<T>::do_adjoint_tile(const Window<T>& /*y*/, Tile<T> /*out*/) const {
    throw Error("it does not work on tiles");
}

template <Real T>
void LinearOperator<T>::do_apply_onto(const Window<T>& /*x*/, const Onto<T>& /*onto*/,
                                      Tile<T> /*out*/) const {
    throw Error("it does not add its result onto another");
}

template <Real T>
void LinearOperator<T>::do_adjoint_onto(const Window<T>& /*y*/, const Onto<T>& /*onto*/,
                                        Tile<T> /*out*/) const {
    throw Error("it does not add its result onto another");
}

template <Real T>
void LinearOperator<T>::do_ascend(const Window<T>& /*x*/, const Ascent<T>& /*ascent*/,
                                  Tile<T> /*out*/) const {
    throw Error("it takes no dual step");
}

template <Real T>
void LinearOperator<T>::do_apply_subset(Subset /*views*/, std::span<const T> /*x*/,
                                        std::span<T> /*out*/) const {
    throw Error("it does not work on subsets of its views");
}

template <Real T>
void LinearOperator<T>::do_adjoint_subset(Subset /*views*/, std::span<const T> /*y*/,
                                          std::span<T> /*out*/) const {
    throw Error("it does not work on subsets of its views");
}

template <Real T>
std::unique_ptr<LevelSet<T>> LinearOperator<T>::do_level_set(const Array& b) const {
    return std::make_unique<PlainLevelSet<T>>(*this, b);
}

template <Real T>
LocalOperator<T>::LocalOperator(Shape domain, Shape range, OperatorTraits traits)
    : LinearOperator<T>(std::move(domain), std::move(range), made_local(traits)) {}

template <Real T>
void LocalOperator<T>::do_apply(std::span<const T> x, std::span<T> out) const {
    over_windows(*this, x, out,
                 [&](const Window<T>& in, Tile<T> tile) { do_apply_tile(in, tile); });
}

template <Real T>
void LocalOperator<T>::do_adjoint(std::span<const T> y, std::span<T> out) const {
    over_windows(*this, y, out,
                 [&](const Window<T>& in, Tile<T> tile) { do_adjoint_tile(in, tile); });
}

template class LinearOperator<float>;
template class LinearOperator<double>;
template class LocalOperator<float>;
template class LocalOperator<double>;

} // namespace proxkit
