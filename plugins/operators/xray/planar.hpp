#pragma once

#include "geometry.hpp"
#include "smear.hpp"
#include "transpose.hpp"

namespace proxkit::xray {

/// Parallel or fan beams through one slice.
template <Real T>
class Planar {
public:
    explicit Planar(const Geometry& geometry)
        : geometry_(geometry), frames_{Frame(geometry.width, geometry.height),
                                       Frame(geometry.height, geometry.width)} {
        const double nearest = geometry.axis_depth -
                               geometry.inverse_span * std::hypot(Geometry::middle(geometry.height),
                                                                  Geometry::middle(geometry.width));
        for (std::size_t view = 0; view < geometry.views(); ++view)
            add_view(view);
        margin_ = margin_for<T>(taps_for(std::ranges::min(least_spacings_) * nearest) + 1);
        values_.resize(place_of(geometry.views()));
        spacings_.resize(geometry.diverges() ? values_.size() : 0);
        for (std::size_t i = 0; i < lengths_.size() && geometry.diverges(); ++i)
            spacings_[place_of(i / geometry.cells) + i % geometry.cells] =
                T(geometry.ray(i / geometry.cells, i % geometry.cells).spacing);
    }

    void project(Subset some, const T* image, T* sinogram) const {
        copy_to_frames(image);
        const std::size_t cells = geometry_.cells, count = some.count_of(geometry_.views());
        // A band of lines stays in the cache for a few views, unless the threads need those.
        const std::size_t grain = count >= 12 * thread_count() ? 3 : 1;
        parallel_ranges(count, grain, [&](std::size_t begin, std::size_t end) {
            std::fill(sinogram + begin * cells, sinogram + end * cells, T(0));
            for (int line = 0; line < std::max(frames_[0].lines, frames_[1].lines); line += band)
                for (std::size_t k = begin; k < end; ++k)
                    for (const Bundle& bundle : bundles_of(some.first + k * some.stride))
                        cross(bundle, line, sinogram + k * cells);
            for (std::size_t k = begin; k < end; ++k)
                weigh(some.first + k * some.stride, sinogram + k * cells, sinogram + k * cells);
        });
    }

    void back_project(Subset some, const T* sinogram, T* image) const {
        const std::size_t cells = geometry_.cells, width = geometry_.width;
        parallel_ranges(some.count_of(geometry_.views()), 64,
                        [&](std::size_t begin, std::size_t end) {
                            for (std::size_t k = begin; k < end; ++k) {
                                const std::size_t view = some.first + k * some.stride;
                                weigh(view, sinogram + k * cells, &values_[place_of(view)]);
                            }
                        });
        constexpr std::size_t rows = 8, columns = 2048 / sizeof(T);
        parallel_ranges(geometry_.height, rows, [&](std::size_t top, std::size_t bottom) {
            for (std::size_t left = 0; left < width; left += columns) {
                const std::size_t count = std::min(columns, width - left);
                alignas(64) std::array<std::array<T, columns>, rows> patch{};
                for (std::size_t view = some.first; view < geometry_.views(); view += some.stride)
                    for (std::size_t row = top; row < bottom; ++row)
                        smear_row(view, row, left, patch[row - top].data(), count);
                for (std::size_t row = top; row < bottom; ++row)
                    std::copy_n(patch[row - top].data(), count, image + row * width + left);
            }
        });
    }

private:
    static constexpr int band = 128;

    /// The image by columns or by rows, with zeros between its lines.
    struct Frame {
        static constexpr std::size_t gap = 2 * overreach<T> + 16;

        Frame(std::size_t count, std::size_t size)
            : lines(static_cast<int>(count)), length(size), pitch(round_up(size, 32) + gap),
              values(gap + count * pitch) {}

        [[nodiscard]] T* line(std::size_t k) const { return &values[gap + k * pitch]; }

        int lines;
        std::size_t length, pitch;
        mutable std::vector<T> values;
    };

    /// Up to a batch of neighbouring rays that cross the same lines.
    struct Bundle {
        /// A position counts from entry length/2 of a line, less ½; and a line from the middle.
        std::array<T, simd::lanes<T>> start, slope;
        std::size_t first_ray, rays;
        bool crosses_rows;
        int begin, end; ///< The lines on which some ray is in the image.
        Spread spread;
    };

    [[nodiscard]] std::size_t place_of(std::size_t view) const {
        return margin_ + view * (geometry_.cells + margin_);
    }

    [[nodiscard]] std::span<const Bundle> bundles_of(std::size_t view) const {
        return {&bundles_[first_bundle_[view]], first_bundle_[view + 1] - first_bundle_[view]};
    }

    /// By the lengths of a view's rays.
    void weigh(std::size_t view, const T* from, T* to) const {
        std::transform(from, from + geometry_.cells, &lengths_[view * geometry_.cells], to,
                       std::multiplies());
    }

    void add_view(std::size_t view) {
        std::vector<Ray> rays;
        for (std::size_t cell = 0; cell < geometry_.cells; ++cell) {
            rays.push_back(geometry_.ray(view, cell));
            lengths_.push_back(T(rays.back().length));
        }
        least_spacings_.push_back(std::ranges::min(rays, {}, &Ray::spacing).spacing);
        for (std::size_t first = 0, last = 0; first < rays.size(); first = last) {
            while (last < rays.size() && last < first + simd::lanes<T> &&
                   rays[last].crosses_rows == rays[first].crosses_rows)
                ++last;
            bundles_.push_back(bundle_of(std::span(rays).subspan(first, last - first)));
            bundles_.back().first_ray = first;
        }
        first_bundle_.push_back(bundles_.size());
    }

    [[nodiscard]] Bundle bundle_of(std::span<const Ray> rays) const {
        const Frame& frame = frames_[rays[0].crosses_rows ? 1 : 0];
        const double edge = Geometry::middle(frame.length) + 1, middle = (frame.lines - 1) / 2.0;
        Bundle bundle{{}, {}, 0, rays.size(), rays[0].crosses_rows, frame.lines, 0, {}};
        for (std::size_t lane = 0; lane < simd::lanes<T>; ++lane) {
            const Ray& ray = rays[std::min(lane, rays.size() - 1)];
            bundle.start[lane] = T(ray.start - (frame.length % 2 == 0 ? 1 : 0.5));
            bundle.slope[lane] = T(ray.slope);
            const double slope = std::copysign(std::max(std::abs(ray.slope), 1e-30), ray.slope);
            const auto line_at = [&](double position) {
                const double line = std::ceil(middle + (position - ray.start) / slope);
                return static_cast<int>(std::clamp<double>(line, 0, frame.lines));
            };
            if (const int a = line_at(-edge), b = line_at(edge); a != b) {
                bundle.begin = std::min({bundle.begin, a, b});
                bundle.end = std::max({bundle.end, a, b});
            }
        }
        const auto extent_at = [&](int line) {
            return rays.back().start - rays[0].start +
                   (line - middle) * (rays.back().slope - rays[0].slope);
        };
        const double near = extent_at(bundle.begin), far = extent_at(bundle.end - 1);
        bundle.spread = Spread::of<T>(near * far < 0                   ? HUGE_VAL
                                      : std::abs(near) > std::abs(far) ? near
                                                                       : far);
        return bundle;
    }

    void copy_to_frames(const T* image) const {
        const std::size_t width = geometry_.width;
        parallel_ranges(geometry_.height, 16, [&](std::size_t top, std::size_t bottom) {
            for (std::size_t row = top; row < bottom; ++row)
                std::copy_n(image + row * width, width, frames_[1].line(row));
            transpose(image + top * width, width, frames_[0].line(0) + top, frames_[0].pitch,
                      bottom - top, width);
        });
    }

    /// Adds the samples on one band of lines.
    void cross(const Bundle& bundle, int top, T* view) const {
        using B = Batch<T>;
        const int begin = std::max(top, bundle.begin), end = std::min(top + band, bundle.end);
        if (begin >= end)
            return;
        const Frame& frame = frames_[bundle.crosses_rows ? 1 : 0];
        const B start = simd::load(bundle.start.data()), slope = simd::load(bundle.slope.data());
        B sum(T(0));
        bundle.spread.dispatch([&](auto windows) {
            const T* values = frame.line(static_cast<std::size_t>(begin)) + frame.length / 2;
            const B edge(T(Geometry::middle(frame.length) + 3));
            B line(T(begin - (frame.lines - 1) / 2.0)), total(T(0));
            for (int k = begin; k < end; ++k, line += B(1), values += frame.pitch) {
                B at = simd::fma(line, slope, start);
                if constexpr (windows == 0) // Such a bundle may be wider than the gap.
                    at = simd::min(simd::max(at, -edge), edge);
                total += interpolate<windows>(values, at, bundle.spread.first);
            }
            sum = total;
        });
        T* out = view + bundle.first_ray;
        if (bundle.rays == simd::lanes<T>)
            simd::store(out, sum + simd::load(out));
        else
            simd::store(out, sum + simd::load(out, bundle.rays), bundle.rays);
    }

    void smear_row(std::size_t view, std::size_t row, std::size_t left, T* pixels,
                   std::size_t count) const {
        const Geometry& g = geometry_;
        const double c = g.cosines[view], s = g.sines[view];
        const double x = static_cast<double>(left) - Geometry::middle(g.width),
                     y = Geometry::middle(g.height) - static_cast<double>(row);
        const double depth = g.axis_depth + (y * c - x * s) * g.inverse_span,
                     depth_step = -s * g.inverse_span;
        const Shadow shadow{(x * c + y * s) / g.spacing + g.center * depth,
                            c / g.spacing + g.center * depth_step, depth, depth_step};
        Rays<T> rays{&values_[place_of(view)], g.cells, least_spacings_[view]};
        if (!g.diverges())
            return smear<false>(rays, shadow, pixels, count);
        rays.spacings = &spacings_[place_of(view)];
        smear<true>(rays, shadow, pixels, count);
    }

    const Geometry& geometry_;
    std::array<Frame, 2> frames_; ///< By columns, and by rows.
    std::vector<Bundle> bundles_;
    std::vector<std::size_t> first_bundle_{0}; ///< Of each view.
    std::vector<T> lengths_;                   ///< Of each ray.
    std::vector<double> least_spacings_;       ///< Of each view.
    std::size_t margin_ = 0;
    /// Of each ray, with that margin between the views.
    mutable std::vector<T> values_;
    std::vector<T> spacings_;
};

} // namespace proxkit::xray
