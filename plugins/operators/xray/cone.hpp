#pragma once

#include "geometry.hpp"
#include "smear.hpp"
#include "transpose.hpp"

namespace proxkit::xray {

/// A cone beam on a circle. The rays of one column of the detector lie in an upright plane, so they
/// cross a line of the slices at one place, and at evenly spaced heights. With the volume stored by
/// upright pillars, that is a blend of two pillars, and an interpolation along the blend.
///
/// It takes a batch of views and a band of lines at a time, so its workspace is small.
template <Real T>
class Cone {
public:
    explicit Cone(const Geometry& geometry)
        : geometry_(geometry), depth_(round_up(geometry.slices, simd::lanes<T>)),
          pillar_pitch_(depth_ + simd::lanes<T>),
          line_pitch_((std::max(geometry.height, geometry.width) + 2) * pillar_pitch_),
          pillars_(band * line_pitch_) {
        const double nearest =
            geometry.axis_depth -
            geometry.inverse_span * std::hypot(Geometry::middle(geometry.height) + 1,
                                               Geometry::middle(geometry.width) + 1);
        margin_ = margin_for<T>(taps_for(geometry.row_spacing * nearest) + 1);
        pitch_ = round_up(geometry.rows + margin_, simd::lanes<T>);
        rays_.reserve(batch * geometry.cells);
        columns_ = Buffer<T>(margin_ + std::min(batch, geometry.views()) * geometry.cells * pitch_);
    }

    void project(Subset some, const T* volume, T* projections) const {
        const std::size_t count = some.count_of(geometry_.views());
        for (std::size_t first = 0; first < count; first += batch) {
            aim(some, first, std::min(batch, count - first));
            over_bands([&](const Band& lines) {
                read_band(lines, volume);
                parallel_ranges(rays_.size(), 16, [&](std::size_t begin, std::size_t end) {
                    for (std::size_t line = lines.first; line < lines.end; ++line)
                        for (std::size_t ray = begin; ray < end; ++ray)
                            if (rays_[ray].crosses_rows == lines.are_rows)
                                sample(ray, line);
                });
            });
            over_readings(first, count,
                          [&](T own, T length, std::size_t i) { projections[i] = length * own; });
        }
    }

    void back_project(Subset some, const T* projections, T* volume) const {
        clear({volume, geometry_.domain.size()});
        const std::size_t count = some.count_of(geometry_.views());
        for (std::size_t first = 0; first < count; first += batch) {
            aim(some, first, std::min(batch, count - first));
            over_readings(first, count,
                          [&](T& own, T length, std::size_t i) { own = length * projections[i]; });
            over_bands([&](const Band& lines) {
                parallel_for(lines.end - lines.first, [&](std::size_t k) {
                    std::fill_n(pillar(k, 0), line_pitch_, T(0));
                    for (std::size_t ray = 0; ray < rays_.size(); ++ray)
                        if (rays_[ray].crosses_rows == lines.are_rows)
                            spread(ray, lines.first + k);
                });
                add_band(lines, volume);
            });
        }
    }

private:
    static constexpr std::size_t batch = 16, band = 16;
    /// Slices are taken this many at a time, so that a blend fits on the stack.
    static constexpr std::size_t storey = 512;

    /// Where a column's plane crosses a line.
    struct Crossing {
        T *left, *right; ///< The pillars on either side.
        T share;         ///< Of the right one.
        double step;     ///< From one row's ray to the next, in slices.
    };

    /// Some rows of each slice, or some columns.
    struct Band {
        bool are_rows;
        std::size_t first, end;
    };

    /// Places along a line count from −1. The pillars beyond its ends are 0.
    [[nodiscard]] T* pillar(std::size_t line, std::size_t place) const {
        return &pillars_[line % band * line_pitch_ + place * pillar_pitch_];
    }
    [[nodiscard]] T* column(std::size_t ray) const { return &columns_[margin_ + ray * pitch_]; }

    static void clear(std::span<T> values) {
        parallel_ranges(values.size(), 1 << 16, [&](std::size_t begin, std::size_t end) {
            std::fill(values.data() + begin, values.data() + end, T(0));
        });
    }

    /// Takes up `count` views of a subset.
    void aim(Subset some, std::size_t first, std::size_t count) const {
        rays_.clear();
        for (std::size_t k = first; k < first + count; ++k)
            for (std::size_t cell = 0; cell < geometry_.cells; ++cell)
                rays_.push_back(geometry_.ray(some.first + k * some.stride, cell));
        clear(columns_.span().first(margin_ + rays_.size() * pitch_));
    }

    /// Those that a ray crosses.
    template <class Visit>
    void over_bands(const Visit& visit) const {
        for (const bool rows : {true, false}) {
            const std::size_t lines = rows ? geometry_.height : geometry_.width;
            if (std::ranges::count(rays_, rows, &Ray::crosses_rows) > 0)
                for (std::size_t first = 0; first < lines; first += band)
                    visit(Band{rows, first, std::min(first + band, lines)});
        }
    }

    /// Calls visit(index in the volume, first pillar, from one pillar to the next, their count)
    /// for runs of at most 16 pillars along a row.
    template <class Visit>
    void over_runs(const Band& lines, const Visit& visit) const {
        const Geometry& g = geometry_;
        if (!lines.are_rows)
            return parallel_for(g.height, [&](std::size_t row) {
                visit(row * g.width + lines.first, pillar(0, row + 1), line_pitch_,
                      lines.end - lines.first);
            });
        parallel_for(lines.end - lines.first, [&](std::size_t k) {
            for (std::size_t left = 0; left < g.width; left += band)
                visit((lines.first + k) * g.width + left, pillar(k, left + 1), pillar_pitch_,
                      std::min(band, g.width - left));
        });
    }

    void read_band(const Band& lines, const T* volume) const {
        const Geometry& g = geometry_;
        for (std::size_t k = 0; k < band; ++k)
            for (const std::size_t place :
                 {std::size_t{0}, (lines.are_rows ? g.width : g.height) + 1})
                std::fill_n(pillar(k, place), depth_, T(0));
        over_runs(lines, [&](std::size_t at, T* first, std::size_t pitch, std::size_t count) {
            for (std::size_t z = 0; z < g.slices; z += 4)
                transpose(volume + z * g.height * g.width + at, g.height * g.width, first + z,
                          pitch, std::min<std::size_t>(4, g.slices - z), count);
            for (std::size_t k = 0; k < count; ++k)
                std::fill(first + k * pitch + g.slices, first + k * pitch + depth_, T(0));
        });
    }

    void add_band(const Band& lines, T* volume) const {
        const Geometry& g = geometry_;
        over_runs(lines, [&](std::size_t at, const T* first, std::size_t pitch, std::size_t count) {
            transpose<true>(first, pitch, volume + at, g.height * g.width, count, g.slices);
        });
    }

    /// Calls visit(entry of a column, its ray's length between two lines, index in the
    /// projections), for the batch that starts at the view `first` of `count`.
    template <class Visit>
    void over_readings(std::size_t first, std::size_t count, const Visit& visit) const {
        const Geometry& g = geometry_;
        parallel_ranges(rays_.size(), 16, [&](std::size_t begin, std::size_t end) {
            for (std::size_t row = 0; row < g.rows; ++row)
                for (std::size_t k = begin; k < end; ++k) {
                    const double rise = (static_cast<double>(row) - g.row_center) * g.row_spacing *
                                        rays_[k].depth_slope * g.pixel;
                    visit(column(k)[row],
                          T(std::sqrt(rays_[k].length * rays_[k].length + rise * rise)),
                          (row * count + first) * g.cells + k);
                }
        });
    }

    [[nodiscard]] std::optional<Crossing> crossing(const Ray& ray, std::size_t line) const {
        const Geometry& g = geometry_;
        const std::size_t lines = ray.crosses_rows ? g.height : g.width,
                          length = ray.crosses_rows ? g.width : g.height;
        const double from_middle = static_cast<double>(line) - Geometry::middle(lines);
        const double at = ray.start + from_middle * ray.slope + Geometry::middle(length) + 1;
        if (!(at > 0 && at < static_cast<double>(length + 1)))
            return {};
        const auto k = static_cast<std::size_t>(at);
        return Crossing{pillar(line, k), pillar(line, k + 1), T(at - static_cast<double>(k)),
                        g.row_spacing * (ray.depth + from_middle * ray.depth_slope)};
    }

    void sample(std::size_t ray, std::size_t line) const {
        using B = Batch<T>;
        const std::optional<Crossing> at = crossing(rays_[ray], line);
        if (!at)
            return;
        const Geometry& g = geometry_;
        const Spread rows = Spread::of<T>(at->step * (lanes<T> - 1));
        constexpr std::size_t gap = 2 * overreach<T>;
        alignas(64) std::array<T, gap + storey + gap> blend;
        for (std::size_t low = 0; low < depth_; low += storey) {
            const std::size_t count = std::min(storey, depth_ - low);
            std::fill_n(blend.data(), gap, T(0));
            std::fill_n(&blend[gap + count], gap, T(0));
            for (std::size_t z = 0; z < count; z += lanes<T>) {
                const B left = simd::load(at->left + low + z);
                simd::store(&blend[gap + z],
                            simd::fma(B(at->share), simd::load(at->right + low + z) - left, left));
            }
            const std::size_t origin = count / 2;
            const B edge(T(origin + 2)), step(T(at->step)),
                level(T(Geometry::middle(g.slices) - static_cast<double>(low + origin) - 0.5));
            rows.dispatch([&, out = column(ray), size = g.rows](auto windows) {
                B row = lane_numbers<T>() - B(T(g.row_center));
                for (std::size_t k = 0; k < size; k += lanes<T>, row += B(T(lanes<T>))) {
                    const B z = simd::min(simd::max(simd::fma(row, step, level), -edge), edge);
                    simd::store(out + k,
                                simd::load(out + k) +
                                    interpolate<windows>(&blend[gap + origin], z, rows.first));
                }
            });
        }
    }

    void spread(std::size_t ray, std::size_t line) const {
        using B = Batch<T>;
        const std::optional<Crossing> at = crossing(rays_[ray], line);
        if (!at)
            return;
        const Geometry& g = geometry_;
        alignas(64) std::array<T, storey> blend;
        for (std::size_t low = 0; low < depth_; low += storey) {
            const std::size_t count = std::min(storey, depth_ - low);
            std::fill_n(blend.data(), count, T(0));
            const double height = static_cast<double>(low) - Geometry::middle(g.slices);
            smear<false, T>({column(ray), g.rows, at->step},
                            {g.row_center + height / at->step, 1 / at->step}, blend.data(), count);
            for (std::size_t z = 0; z < count; z += lanes<T>)
                for (const auto& [to, share] : {std::pair(at->left + low + z, 1 - at->share),
                                                {at->right + low + z, at->share}})
                    simd::store(to, simd::fma(B(share), simd::load(&blend[z]), simd::load(to)));
        }
    }

    const Geometry& geometry_;
    std::size_t depth_; ///< Of a pillar: the slices, up to whole batches.
    std::size_t pillar_pitch_, line_pitch_, margin_ = 0, pitch_ = 0;
    mutable std::vector<Ray> rays_; ///< Of the batch's columns, in the plane of the source.
    Buffer<T> pillars_, columns_;
};

} // namespace proxkit::xray
