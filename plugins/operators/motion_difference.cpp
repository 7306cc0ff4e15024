#include "support/arguments/shapes.hpp"

#include <cmath>

namespace proxkit {
namespace {

/// (Ax)[p, t] = x[p + flow, t + 1] − x[p, t], by Keys's cubic interpolation. It is 0 in the last
/// frame, and where the point leaves the picture.
template <Real T>
class MotionDifference final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {
            .name = "motion-difference",
            .summary = "The change of each point of a video to the next frame, along its motion",
            .parameters = {Parameter::array("down", "How many pixels each entry moves down, until "
                                                    "the next frame.")
                               .by_default(0),
                           Parameter::array("across", "And to the right.").by_default(0)},
            .details =
                "x is height x width x frames. The next frame is interpolated cubically. The "
                "result is 0 in the last frame, and where a point leaves the picture.",
            .example = "motion-difference(down=0.5, across=-1)"};
    }

    explicit MotionDifference(const Setup& setup)
        : LinearOperator<T>(video_shape(setup.shape()), setup.shape(), {.balanced = true}),
          height_(setup.shape()[0]), width_(setup.shape()[1]), frames_(setup.shape()[2]),
          padded_((height_ + 2 * margin) * (width_ + 2 * margin)), targets_(setup.shape().size()),
          planes_(frames_ * padded_), changes_(targets_.size()) {
        const Field<T> down = setup.field<T>("down"), across = setup.field<T>("across");
        for (std::size_t i = 0; i < targets_.size(); ++i) {
            const std::size_t pixel = i / frames_, frame = i % frames_, line = pixel / width_;
            const double row = static_cast<double>(line) + down[i],
                         column = static_cast<double>(pixel % width_) + across[i];
            const bool stays =
                frame + 1 < frames_ && is_within(row, height_) && is_within(column, width_);
            targets_[frame * height_ * width_ + pixel] =
                stays ? Target{place_of(static_cast<std::size_t>(std::floor(row) + 1),
                                        static_cast<std::size_t>(std::floor(column) + 1)),
                               weights_at(row), weights_at(column)}
                      : Target{gone, {}, {}};
        }
    }

private:
    /// Each frame is copied to a plane whose edges are repeated so often.
    static constexpr std::size_t margin = 2, gone = std::numeric_limits<std::size_t>::max();

    /// The first of 4 × 4 entries of the next plane, and their weights along each axis.
    struct Target {
        std::size_t corner;
        std::array<T, 4> down, across;
    };

    static const Shape& video_shape(const Shape& shape) {
        support::require_real(shape);
        if (shape.rank() != 3 || shape.size() == 0)
            throw Error("its argument has shape " + shape.text() +
                        ", and must be height x width x frames");
        return shape;
    }

    static bool is_within(double place, std::size_t side) {
        return place >= -0.5 && place <= static_cast<double>(side) - 0.5;
    }

    static std::array<T, 4> weights_at(double place) {
        const auto t = static_cast<T>(place - std::floor(place)), s = 1 - t;
        return {-t * s * s / 2, s * (1 + t - T(1.5) * t * t), t * (1 + s - T(1.5) * s * s),
                -s * t * t / 2};
    }

    [[nodiscard]] std::size_t place_of(std::size_t row, std::size_t column) const {
        return row * (width_ + 2 * margin) + column;
    }

    /// Calls visit(a place in a plane, the first entry of x at the pixel that it repeats).
    template <class Visit>
    void over_plane(const Visit& visit) const {
        for (std::size_t row = 0; row < height_ + 2 * margin; ++row)
            for (std::size_t column = 0; column < width_ + 2 * margin; ++column)
                visit(place_of(row, column),
                      ((std::clamp(row, margin, height_ + margin - 1) - margin) * width_ +
                       std::clamp(column, margin, width_ + margin - 1) - margin) *
                          frames_);
    }

    /// Calls visit(a point's target, the next plane, its own entry of its plane, its change).
    template <class Visit>
    void over_points(std::size_t frame, const Visit& visit) const {
        T* const plane = &planes_[frame * padded_];
        for (std::size_t row = 0, i = frame * height_ * width_; row < height_; ++row)
            for (std::size_t column = 0; column < width_; ++column, ++i)
                visit(targets_[i], plane + padded_, plane[place_of(row + margin, column + margin)],
                      changes_[i]);
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        const std::size_t pixels = height_ * width_, stride = place_of(1, 0);
        over_plane([&](std::size_t place, std::size_t first) {
            for (std::size_t frame = 0; frame < frames_; ++frame)
                planes_[frame * padded_ + place] = x[first + frame];
        });
        parallel_for(frames_, [&](std::size_t frame) {
            over_points(frame, [=](const Target& to, const T* next, T own, T& change) {
                std::array<T, 4> sums{};
                for (std::size_t i = 0; i < 4 && to.corner != gone; ++i)
#pragma omp simd
                    for (std::size_t j = 0; j < 4; ++j)
                        sums[j] += to.down[i] * (next[to.corner + i * stride + j] - own);
                change = (sums[0] * to.across[0] + sums[1] * to.across[1]) +
                         (sums[2] * to.across[2] + sums[3] * to.across[3]);
            });
        });
        for (std::size_t block = 0; block < pixels; block += 16) // Whole cache lines of each frame.
            for (std::size_t frame = 0; frame < frames_; ++frame)
                for (std::size_t pixel = block; pixel < std::min(block + 16, pixels); ++pixel)
                    out[pixel * frames_ + frame] = changes_[frame * pixels + pixel];
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        const std::size_t pixels = height_ * width_, stride = place_of(1, 0);
        for (std::size_t block = 0; block < pixels; block += 16)
            for (std::size_t frame = 0; frame < frames_; ++frame)
                for (std::size_t pixel = block; pixel < std::min(block + 16, pixels); ++pixel)
                    changes_[frame * pixels + pixel] = y[pixel * frames_ + frame];
        parallel_for(frames_, [&](std::size_t frame) { // Each task writes one plane.
            std::fill_n(&planes_[frame * padded_], padded_, T(0));
            over_points(frame, [](const Target& to, const T* /*next*/, T& own, T change) {
                own = to.corner != gone ? -change : 0;
            });
            if (frame > 0)
                over_points(frame - 1, [=](const Target& to, T* next, const T& /*own*/, T change) {
                    const Target local = to;
                    for (std::size_t i = 0; i < 4 && local.corner != gone; ++i)
#pragma omp simd
                        for (std::size_t j = 0; j < 4; ++j)
                            next[local.corner + i * stride + j] +=
                                local.down[i] * change * local.across[j];
                });
        });
        std::ranges::fill(out, T(0));
        over_plane([&](std::size_t place, std::size_t first) {
            for (std::size_t frame = 0; frame < frames_; ++frame)
                out[first + frame] += planes_[frame * padded_ + place];
        });
    }

    std::size_t height_, width_, frames_, padded_;
    Buffer<Target> targets_; ///< Frame by frame, as the next two are.
    Buffer<T> planes_, changes_;
};

PROXKIT_PLUGIN(MotionDifference);

} // namespace
} // namespace proxkit
