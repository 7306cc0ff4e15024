#include "hadamard/lanes.hpp"
#include "hadamard/transform.hpp"

#include <proxkit/plugin.hpp>

#include <optional>

namespace proxkit::hadamard {
namespace {

/// Bx = (H·x[perm])[rows], with H the orthonormal Walsh-Hadamard matrix in natural order. For a
/// pixel count that is no power of two, H is block-diagonal along its binary digits. BBᵀ = I.
template <Real T>
class Hadamard final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {
            .name = "hadamard",
            .summary = "Randomised partial Walsh-Hadamard transform, (H·x[perm])[rows].",
            .parameters =
                {Parameter::array("rows", "Distinct rows of H, from 0; by default all.").optional(),
                 Parameter::array("perm", "A permutation of the pixels, from 0.").optional(),
                 Parameter::integer("channels", "Above 1, the length of the last axis, whose "
                                                "channels are measured alike.")
                     .at_least(1)
                     .by_default(1)},
            .details = "H is orthonormal and in natural order. When the pixel count is no "
                       "power of two, H is block-diagonal along the binary digits of that "
                       "count, largest block first.",
            .example = "hadamard(rows=[0, 3, 5])"};
    }

    explicit Hadamard(const Setup& setup) : Hadamard(setup, count_pixels(setup)) {}

private:
    /// Values to a task, in the loops that only copy. No block is larger.
    static constexpr std::size_t grain = 1 << 15;

    Hadamard(const Setup& setup, std::size_t pixels)
        : LinearOperator<T>(setup.shape(), range_of(setup, pixels),
                            {.norm_bound = 1, .orthonormal_rows = true}),
          pixels_(pixels), channels_(setup.shape().size() / pixels),
          rows_(setup.table<Rows>("rows", setup, pixels)),
          transform_(pixels, permutation(setup, pixels)), plane_(channels_ > 1 ? pixels : 0) {
        if (channels_ >= Lanes<T>::width) // The tables above have checked the indices.
            lanes_.emplace(pixels, channels_, permutation_of(setup, pixels),
                           setup.has("rows") ? setup.array("rows") : Array());
    }

    static std::size_t count_pixels(const Setup& setup) {
        const Shape& shape = setup.shape();
        const std::size_t channels = setup.integer("channels");
        if (channels > 1 && (shape.rank() == 0 || shape.extents().back() != channels))
            throw Error("channels is " + std::to_string(channels) + ", but the domain is " +
                        shape.text() + "; its last axis must hold the channels.");
        const std::size_t pixels = shape.elements() / channels;
        if (pixels == 0 || pixels > max_pixels)
            throw Error("the domain " + shape.text() + " has " + std::to_string(pixels) +
                        " pixels; the 32-bit indices allow 1 to " + std::to_string(max_pixels) +
                        ".");
        return pixels;
    }

    static std::shared_ptr<const Permutation> permutation(const Setup& setup, std::size_t pixels) {
        const Array perm = permutation_of(setup, pixels);
        return perm.empty() ? nullptr : setup.table<Permutation>("perm", perm, Layout(pixels));
    }

    static Shape range_of(const Setup& setup, std::size_t pixels) {
        std::vector extents{setup.has("rows") ? setup.array("rows").shape().elements() : pixels};
        if (setup.integer("channels") > 1)
            extents.push_back(setup.integer("channels"));
        return Shape(extents, setup.shape().is_complex());
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        if (lanes_)
            return lanes_->apply(x.data(), out.data());
        for (std::size_t channel = 0; channel < channels_; ++channel) {
            transform_.forward(read_plane(x, channel));
            for_each_row(&out[channel], [](T& reading, T coefficient, double scale) {
                reading = static_cast<T>(scale * coefficient);
            });
        }
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        if (lanes_)
            return lanes_->adjoint(y.data(), out.data());
        for (std::size_t channel = 0; channel < channels_; ++channel) {
            for_each_row</*Clears=*/true>(&y[channel], [](T reading, T& coefficient, double scale) {
                coefficient = static_cast<T>(scale * reading);
            });
            write_plane(out, channel, [&](T* plane) { transform_.backward(plane); });
        }
    }

    /// Projects by transforming, replacing the measured rows by b, and transforming back.
    class Measurements final : public LevelSet<T> {
    public:
        Measurements(const Hadamard& owner, const Array& b)
            : owner_(owner), b_(owner.lanes_ ? b.as<T>() : Array()) {
            with_values(b, [&](auto values) {
                require_numbers(values);
                for (std::size_t channel = 0; channel < owner.channels_ && !owner.lanes_; ++channel)
                    targets_.emplace_back(owner.transform_.layout(), *owner.rows_, &values[channel],
                                          owner.channels_);
            });
        }

        void project(std::span<const T> v, std::span<T> out) const override {
            if (owner_.lanes_)
                return owner_.lanes_->project(v.data(), b_.values<T>().data(), out.data());
            for (std::size_t channel = 0; channel < targets_.size(); ++channel)
                owner_.write_plane(out, channel, [&](T* plane) {
                    owner_.transform_.project(owner_.read_plane(v, channel), targets_[channel],
                                              plane);
                });
        }

        [[nodiscard]] bool takes_tiles() const override {
            return targets_.size() == 1 && owner_.transform_.deals();
        }
        void absorb(Tile<const T> v) const override { owner_.transform_.deal(v.plane(), v.first); }
        void finish() const override {
            owner_.transform_.project_dealt(nullptr, targets_[0], nullptr);
        }
        void emit(Tile<T> out) const override { owner_.transform_.collect(out.first, out.plane()); }

    private:
        template <Real Reading>
        static void require_numbers(std::span<const Reading> b) {
            std::size_t gaps = 0;
            for (const Reading value : b) // With no exit, it vectorises.
                gaps += std::isnan(value) ? 1 : 0;
            for (std::size_t i = 0; gaps > 0 && i < b.size(); ++i)
                if (std::isnan(b[i]))
                    throw Error(entry_text("b", i, b[i]) + "; a measurement must be a number.");
        }

        const Hadamard& owner_;
        Array b_; ///< For channels in lanes, as targets_ is for the others.
        std::vector<Targets<T>> targets_;
    };

    [[nodiscard]] std::unique_ptr<LevelSet<T>> do_level_set(const Array& b) const override {
        return std::make_unique<Measurements>(*this, b);
    }

    /// Calls body(reading, coefficient, the factor that normalises it) for each measured row of one
    /// channel. If Clears, all other coefficients become 0.
    template <bool Clears = false, class Value, class Body>
    void for_each_row(Value* readings, const Body& body) const {
        const Layout& layout = transform_.layout();
        rows_->by_rank(readings, channels_, [&](auto reading) {
            for (const Segment& segment : layout.segments) {
                const std::size_t count = std::min(segment.size, layout.block);
                parallel_ranges(segment.size, grain, [&](std::size_t begin, std::size_t end) {
                    for (std::size_t first = segment.first + begin; first < segment.first + end;
                         first += count) {
                        T* coefficients = &transform_.coefficients()[layout.offset(first)];
                        if constexpr (Clears)
                            std::fill_n(coefficients, count, T(0));
                        rows_->for_each(
                            first, count,
                            [=, scale = segment.scale()](std::size_t rank, std::size_t k) {
                                body(reading(rank), coefficients[k], scale);
                            });
                    }
                });
            }
        });
    }

    /// One channel of an image, with its pixels adjacent.
    [[nodiscard]] const T* read_plane(std::span<const T> image, std::size_t channel) const {
        if (channels_ == 1)
            return image.data();
        parallel_ranges(pixels_, grain, [&](std::size_t begin, std::size_t end) {
            for (std::size_t i = begin; i < end; ++i)
                plane_[i] = image[i * channels_ + channel];
        });
        return plane_.data();
    }

    /// Has write(plane) produce one channel of an image.
    template <class Write>
    void write_plane(std::span<T> image, std::size_t channel, const Write& write) const {
        if (channels_ == 1)
            return write(image.data());
        write(plane_.data());
        parallel_ranges(pixels_, grain, [&](std::size_t begin, std::size_t end) {
            for (std::size_t i = begin; i < end; ++i)
                image[i * channels_ + channel] = plane_[i];
        });
    }

    std::size_t pixels_;
    std::size_t channels_; ///< H is real, so a complex channel counts as two.
    std::shared_ptr<const Rows> rows_;
    Transform<T> transform_;
    Buffer<T> plane_;
    std::optional<Lanes<T>> lanes_; ///< If the channels fill a cache line.
};

PROXKIT_PLUGIN(Hadamard);

} // namespace
} // namespace proxkit::hadamard
