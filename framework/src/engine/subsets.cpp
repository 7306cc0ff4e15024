#include "engine.hpp"

#include <proxkit/buffer.hpp>
#include <proxkit/elementwise.hpp>
#include <proxkit/parallel.hpp>
#include <proxkit/splitting.hpp>
#include <proxkit/subsets.hpp>

namespace proxkit {
namespace {

/// The link of a term that has only one.
std::optional<std::size_t> only_link(const detail::Engine& engine, std::size_t term) {
    const std::vector<detail::Map>& maps = engine.maps();
    if (std::ranges::count(maps, term, &detail::Map::term) != 1)
        return {};
    return std::ranges::find(maps, term, &detail::Map::term) - maps.begin();
}

/// 1 unless both the operator and the function can work on some views alone.
std::size_t views_of(const detail::Engine& engine, std::size_t term) {
    const detail::Space& space = engine.spaces(detail::Side::dual)[term];
    const std::optional<std::size_t> link = only_link(engine, term);
    const std::optional<std::size_t> axis =
        link ? engine.maps()[*link].traits.axis_of_views : std::nullopt;
    const FunctionTraits& g = space.function;
    return axis && g.separable && g.planes * g.granule == 1 ? space.shape[*axis] : 1;
}

bool is_dear(const detail::Engine& engine, std::size_t term) {
    const detail::Space& space = engine.spaces(detail::Side::dual)[term];
    const auto is_global = [&](const detail::Map& map) {
        return map.term == term && !map.traits.local;
    };
    return space.is_of_h ||
           (space.function.lipschitz > 0 && std::ranges::any_of(engine.maps(), is_global));
}

} // namespace

Subsets::Subsets(const Splitting& splitting, std::size_t most, std::size_t fewest_views)
    : engine_(splitting.engine_) {
    std::size_t rows = 0;
    for (std::size_t term = 0; term < splitting.terms(); ++term) {
        is_dear_.push_back(is_dear(*engine_, term) ? 1 : 0);
        is_cheap_.push_back(1 - is_dear_.back());
        const std::size_t views = views_of(*engine_, term),
                          count = std::clamp<std::size_t>(views / fewest_views, 1, most);
        const double lipschitz =
            splitting.g_traits(term).lipschitz.value_or(0) * std::pow(splitting.norm(term), 2);
        for (Subset some{0, count}; some.first < count && is_dear_.back() != 0; ++some.first) {
            const std::size_t own = some.count_of(views);
            pieces_.push_back({term, some, count > 1 ? own : 1,
                               lipschitz * static_cast<double>(own) / static_cast<double>(views)});
            if (count > 1)
                rows = std::max(rows, engine_->spaces(detail::Side::dual)[term].shape.size() /
                                          views * own);
        }
    }
    chosen_.resize(splitting.terms());
    rows_ = detail::allocate(2 * rows * engine_->program.layout.real_bytes);
}

Subsets::Change Subsets::visit(const Piece& piece, double share, const Vector& x, Vector& w) const {
    if (engine_->witness) // Only the proxes after the last visit count, so none need be stored.
        engine_->witness.emplace();
    if (piece.subset.stride > 1)
        return engine_->precision() == Precision::f32
                   ? visit_views(piece, static_cast<float>(share), x, w)
                   : visit_views(piece, share, x, w);
    std::ranges::fill(chosen_, 0);
    chosen_[piece.term] = 1;
    const Splitting splitting(*engine_);
    const Vector way = Factor(chosen_, share) * (splitting.A(x) - w), next = w + way,
                 change = Factor(chosen_) * (dual_of(next) - dual_of(w));
    const Sum squares = squared_norm(change);
    w = detail::either(chosen_, next, w);
    return {splitting.At(change, Factor(chosen_)), squares.value()};
}

/// The points are changed in place, since a copy of all would cost more than the subset.
template <Real T>
Subsets::Change Subsets::visit_views(const Piece& piece, T share, const Vector& x,
                                     Vector& w) const {
    detail::Engine& engine = *engine_;
    const std::size_t link = only_link(engine, piece.term).value_or(0),
                      block = engine.maps()[link].block;
    const LinearOperator<T>& map = engine.map<T>(link);
    const ProxFunction<T>& g = engine.function<T>(engine.space_of(detail::Side::dual, piece.term));
    const Shape& range = map.range();
    const std::size_t axis = map.traits().axis_of_views.value_or(0);
    std::size_t width = range.size(); // Of a line: the rows of one view that lie together.
    for (std::size_t k = 0; k <= axis; ++k)
        width /= range[k];
    const std::span rows(static_cast<T*>(rows_.get()), range.size() / range[axis] * piece.views),
        spare(rows.data() + rows.size(), rows.size());

    const Tile<T> points = Tile<T>::whole(engine.unshared<T>(w, piece.term));
    map.apply(piece.subset, engine.storage<T>(x, block), rows);
    const double squares = parallel_sum(rows.size() / width, [&](std::size_t line) {
        const std::size_t view = piece.subset.first + line % piece.views * piece.subset.stride;
        const Tile<T> u = points.part((line / piece.views * range[axis] + view) * width, width);
        Tile<T> change = u, before = u;
        change.data = &rows[line * width];
        before.data = &spare[line * width];
        g.gradient(u, before);
        for (std::size_t i = 0; i < width; ++i)
            u.data[i] += share * (change.data[i] - u.data[i]);
        g.gradient(u, change);
        return lane_sum(width, [&](std::size_t i) {
            const double own = change.data[i] -= before.data[i];
            return own * own;
        });
    });
    Vector pull = detail::constant(engine, detail::Side::primal, 0);
    engine.make_blank(pull, block);
    map.adjoint(piece.subset, rows, engine.storage<T>(pull, block));
    return {std::move(pull), squares};
}

Vector Subsets::dual_of(const Vector& w) const {
    // A copy lasts only for its sweep, so the next w can still take the place of this one.
    return detail::slopes(detail::either(is_dear_, w, detail::late_copy(w)), is_dear_);
}

Vector Subsets::conclude(const Vector& w, Vector& pull) const {
    engine_->spare = &pull;
    Vector y = detail::slopes(w, is_dear_);
    if (std::optional<detail::Subgradients>& witness = engine_->witness) {
        witness->y = witness->y.handle() ? detail::either(is_dear_, y, witness->y) : y;
        witness->u = witness->u.handle() ? detail::either(is_dear_, w, witness->u) : w;
        witness->pull = Splitting(*engine_).plus_At(pull, 1, witness->y, Factor(is_cheap_));
    }
    return y;
}

} // namespace proxkit
