#include "statistics.hpp"

#include <proxkit/buffer.hpp>

#include <algorithm>
#include <cmath>
#include <map>

namespace proxkit::modelling {
namespace {

/// The mean of term(bᵢ) over the entries that are not NaN.
template <class Rule>
double average(const Array& b, const Rule& term) {
    const auto over = [&](auto values) {
        double sum = 0;
        std::size_t count = 0;
        for (const double value : values)
            if (!std::isnan(value)) {
                sum += term(value);
                ++count;
            }
        return sum / or_one(static_cast<double>(count));
    };
    return b.precision() == Precision::f32 ? over(b.values<float>()) : over(b.values<double>());
}

/// A difference along every axis leaves little but noise, and the median overlooks the edges.
/// It is between sums of `width` neighbours.
double noise_of(const Array& b, const Shape& space, std::size_t width = 1) {
    const Buffer<double> workspace(b.size()); // Unlike the heap, it gives its pages back.
    std::span<double> detail = workspace.span();
    for (std::size_t i = 0; i < detail.size(); ++i)
        detail[i] = b[i];
    std::size_t period = b.size();
    for (const std::size_t length : space.extents()) {
        const std::size_t stride = period / length;
        if (length >= 2 * width) {
            const double norm = std::sqrt(2 * static_cast<double>(width));
            const std::size_t inside = period - (2 * width - 1) * stride;
            std::size_t kept = 0;
            for (std::size_t first = 0; first < detail.size(); first += period)
                for (std::size_t i = first; i < first + inside; ++i) {
                    double difference = 0;
                    for (std::size_t k = 0; k < width; ++k)
                        difference += detail[i + (width + k) * stride] - detail[i + k * stride];
                    detail[kept++] = difference / norm;
                }
            detail = detail.first(kept);
        }
        period = stride;
    }
    detail = {detail.begin(), std::remove_if(detail.begin(), detail.end(),
                                             [](double value) { return std::isnan(value); })};
    if (detail.empty())
        return 0;
    const auto middle = detail.begin() + std::ssize(detail) / 2;
    std::ranges::nth_element(detail, middle, {}, [](double value) { return std::abs(value); });
    return std::abs(*middle) / median_of_normal_magnitude;
}

/// Calls visit(first, length) for each long run of equal values, `stride` apart.
template <class Visit>
void for_each_run(const Array& b, std::size_t stride, const Visit& visit) {
    constexpr std::size_t shortest = 6;
    for (std::size_t channel = 0; channel < stride; ++channel)
        for (std::size_t first = channel, end = first; first < b.size(); first = end) {
            for (end = first + stride; end < b.size() && b[end] == b[first];)
                end += stride;
            if (end - first >= shortest * stride)
                visit(first, (end - first) / stride);
        }
}

/// NaN in the runs of the value that fills the most, if they cover a tenth of the image.
std::optional<Array> without_empty_regions(const Array& b, const Shape& space) {
    const std::size_t stride = b.size() / space.size();
    std::map<double, std::size_t> areas;
    for_each_run(b, stride,
                 [&](std::size_t first, std::size_t length) { areas[b[first]] += length; });
    const auto fill =
        std::ranges::max_element(areas, {}, [](const auto& area) { return area.second; });
    if (fill == areas.end() || fill->second < b.size() / 10)
        return std::nullopt;
    std::vector<bool> is_empty(b.size());
    for_each_run(b, stride, [&](std::size_t first, std::size_t length) {
        for (std::size_t k = 0; k < length && b[first] == fill->first; ++k)
            is_empty[first + k * stride] = true;
    });
    return tabulate(b.shape(), [&](std::size_t i) { return is_empty[i] ? std::nan("") : b[i]; });
}

} // namespace

double mean_of(const Array& image) {
    return average(image, [](double value) { return value; });
}

double contrast_of(const Array& image) {
    return or_one(std::sqrt(average(image, [level = mean_of(image)](double value) {
        return (value - level) * (value - level);
    })));
}

Statistics statistics_of(const Array& image, const Shape& space) {
    const double contrast = contrast_of(image), least_noise = contrast / 200;
    if (const auto rest = without_empty_regions(image, space))
        if (const double noise = noise_of(*rest, space); noise > least_noise)
            return {noise, mean_of(*rest), std::max(contrast_of(*rest), noise)};
    return {std::max(noise_of(image, space), least_noise), mean_of(image), contrast};
}

double texture_of(const Array& image, const Shape& space) {
    const Array rest = without_empty_regions(image, space).value_or(image);
    const double fine = noise_of(rest, space), coarse = noise_of(rest, space, 2);
    return std::sqrt(std::max(coarse * coarse - fine * fine, 0.0));
}

} // namespace proxkit::modelling
