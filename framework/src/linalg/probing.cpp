#include "probing.hpp"

#include "rows.hpp"

#include <algorithm>

namespace proxkit::detail {
namespace {

/// Row k of the result is Aeₖ or, if not `forward`, Aᵀeₖ.
template <Real T>
SparseMatrix images_of_units(const LinearOperator<T>& map, bool forward) {
    std::vector<T> unit((forward ? map.domain() : map.range()).size());
    std::vector<T> image((forward ? map.range() : map.domain()).size());
    SparseBuilder images;
    for (T& entry : unit) {
        entry = 1;
        forward ? map.apply(unit, image) : map.adjoint(unit, image);
        entry = 0;
        for (std::size_t i = 0; i < image.size(); ++i)
            images.add(i, image[i]);
        images.end_row();
    }
    return std::move(images).finish(image.size());
}

/// The slabs of a local operator, coloured so that those of one colour share no neighbour.
struct Slabs {
    std::size_t width, count, reach;

    [[nodiscard]] std::size_t period() const { return 2 * reach + 1; }
    [[nodiscard]] std::size_t colours() const { return period() + count % period(); }
    /// The slabs that do not fill a period meet the first ones, so each has a colour of its own.
    [[nodiscard]] std::size_t colour(std::size_t slab) const {
        return slab % period() + (slab < count - count % period() ? 0 : period());
    }
    /// The slab of that colour which reaches this one.
    [[nodiscard]] std::size_t source(std::size_t slab, std::size_t wanted) const {
        for (const std::size_t near : {(slab + 1) % count, (slab + count - 1) % count})
            if (reach > 0 && colour(near) == wanted)
                return near;
        return slab;
    }
};

template <Real T>
SparseMatrix local_entries(const LinearOperator<T>& map, const Slabs& slabs) {
    const std::size_t planes = map.traits().planes, sites = map.domain().size() / planes;
    std::vector<T> units(map.domain().size()), image(map.range().size());
    std::vector<std::vector<std::pair<std::size_t, T>>> rows(image.size());
    for (std::size_t colour = 0; colour < slabs.colours(); ++colour)
        for (std::size_t k = 0; k < planes * slabs.width; ++k) {
            const std::size_t place = k / slabs.width * sites + k % slabs.width;
            std::ranges::fill(units, T(0));
            for (std::size_t slab = 0; slab < slabs.count; ++slab)
                units[slab * slabs.width + place] = slabs.colour(slab) == colour ? 1 : 0;
            map.apply(units, image);
            for (std::size_t i = 0; i < image.size(); ++i)
                if (image[i] != 0)
                    rows[i].emplace_back(
                        slabs.source(i % sites / slabs.width, colour) * slabs.width + place,
                        image[i]);
        }
    SparseBuilder matrix;
    for (const auto& row : rows) {
        for (const auto& [column, value] : row)
            matrix.add(column, value);
        matrix.end_row();
    }
    return std::move(matrix).finish(units.size());
}

} // namespace

template <Real T>
std::optional<SparseMatrix> probed_entries(const LinearOperator<T>& map, std::size_t most) {
    const std::size_t n = map.domain().size(), m = map.range().size();
    const std::size_t affordable = most / (n + m);
    if (map.traits().local) {
        const std::size_t slab = map.traits().slab, parts = map.domain().is_complex() ? 2 : 1;
        const std::size_t planes = map.traits().planes, sites = n / planes;
        const Slabs slabs =
            slab > 0 ? Slabs{slab, sites / slab, 1} : Slabs{parts, sites / parts, 0};
        if (slabs.colours() * slabs.width * planes <= affordable)
            return local_entries(map, slabs);
    }
    if (std::min(n, m) > affordable)
        return {};
    return n <= m ? transposed(images_of_units(map, true)) : images_of_units(map, false);
}

template std::optional<SparseMatrix> probed_entries(const LinearOperator<float>&, std::size_t);
template std::optional<SparseMatrix> probed_entries(const LinearOperator<double>&, std::size_t);

} // namespace proxkit::detail
