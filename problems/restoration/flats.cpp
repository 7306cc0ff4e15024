// After Ponomarenko and others (2007). In white noise, the slow and the fast cosine coefficients of
// a patch are independent. So the slow ones can pick the flat patches without bias to the fast
// ones.

#include "flats.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace proxkit::modelling {
namespace {

constexpr std::size_t patch_side = 4, most_patches = 1 << 13, flattest_part = 5;

/// Mean squares of coefficients.
struct Patch {
    double slow = 0, fast = 0;
};

/// The orthonormal DCT of four values, `stride` apart.
void cosine_transform(double* v, std::size_t stride) {
    constexpr double c = 0.6532814824381883, s = 0.2705980500730985; // cos and sin of π/8, over √2.
    const double outer = v[0] + v[3 * stride], inner = v[stride] + v[2 * stride];
    const double wide = v[0] - v[3 * stride], narrow = v[stride] - v[2 * stride];
    v[0] = (outer + inner) / 2;
    v[stride] = c * wide + s * narrow;
    v[2 * stride] = (outer - inner) / 2;
    v[3 * stride] = s * wide - c * narrow;
}

/// Where the entries of a patch lie, and the sum of their indices.
class Patches {
public:
    Patches(const Array& image, const Shape& space) : image_(image), space_(space) {
        std::size_t stride = image.size() / space.size();
        for (std::size_t axis = space.rank(); axis-- > 0; stride *= space[axis]) {
            const std::size_t size = offsets_.size();
            for (std::size_t k = size; k < size * patch_side && space[axis] >= patch_side; ++k) {
                offsets_.push_back(offsets_[k - size] + stride);
                speeds_.push_back(speeds_[k - size] + 1);
            }
        }
    }

    [[nodiscard]] bool has_corner_at(std::size_t i) const {
        std::size_t site = i / (image_.size() / space_.size());
        for (std::size_t axis = space_.rank(); axis-- > 0; site /= space_[axis])
            if (space_[axis] >= patch_side && site % space_[axis] + patch_side > space_[axis])
                return false;
        return true;
    }

    [[nodiscard]] Patch at(std::size_t corner, Noise noise) const {
        std::array<double, patch_side * patch_side * patch_side> values{};
        const std::size_t size = offsets_.size(), fastest = speeds_.back();
        for (std::size_t k = 0; k < size; ++k)
            values.at(k) = image_[corner + offsets_[k]];
        for (std::size_t stride = 1; stride < size; stride *= patch_side)
            for (std::size_t first = 0; first < size; first += patch_side * stride)
                for (std::size_t k = first; k < first + stride; ++k)
                    cosine_transform(&values.at(k), stride);
        const double level = noise == Noise::of_counts ? values[0] / std::sqrt(size) : 1;
        Patch patch;
        double fast_ones = 0;
        for (std::size_t k = 1; k < size; ++k) {
            const bool is_fast = 5 * speeds_[k] >= 4 * fastest;
            (is_fast ? patch.fast : patch.slow) += values.at(k) * values.at(k) / level;
            fast_ones += is_fast ? 1 : 0;
        }
        return {patch.slow, patch.fast / fast_ones};
    }

private:
    const Array& image_;
    const Shape& space_;
    std::vector<std::size_t> offsets_{0}, speeds_{0};
};

} // namespace

double noise_in_flats(const Array& image, const Shape& space, Noise noise) {
    const Patches all(image, space);
    std::size_t step = image.size() / most_patches + 1;
    while (std::gcd(step, image.size()) > 1) // So that it meets every column and channel.
        ++step;
    std::vector<Patch> patches;
    for (std::size_t i = 0; i < image.size(); i += step)
        if (all.has_corner_at(i))
            if (const Patch patch = all.at(i, noise); patch.slow > 0)
                patches.push_back(patch);
    if (patches.empty())
        return 0;
    const std::size_t count = patches.size() / flattest_part + 1;
    std::ranges::nth_element(patches, patches.begin() + std::ptrdiff_t(count - 1), {},
                             &Patch::slow);
    double variance = 0;
    for (const Patch& patch : std::span(patches).first(count))
        variance += patch.fast / static_cast<double>(count);
    return std::sqrt(variance);
}

} // namespace proxkit::modelling
