#include "sinogram.hpp"

#include "layout.hpp"
#include "modelling/arrays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::tomography {
namespace {

/// What each cell reads with no beam, and how much more with no object.
struct FlatField {
    FlatField(const Setup& setup, const Layout& layout) {
        if (setup.has("darks") && !setup.has("whites"))
            throw Error("darks is given, and needs whites too: the readings with no object");
        if (!setup.has("whites"))
            return;
        dark = layout.mean_frame(
            setup.has("darks") ? setup.array("darks") : Array(std::vector{0.0}), "darks");
        open = layout.mean_frame(setup.array("whites"), "whites");
        for (std::size_t i = 0; i < open.size(); ++i)
            open[i] = std::isfinite(open[i] - dark[i]) ? open[i] - dark[i] : 0;
        std::vector<double> sorted = open;
        std::ranges::sort(sorted);
        const double usual = sorted[sorted.size() * 3 / 4];
        if (usual <= 0)
            throw Error("most of the whites are no brighter than the darks; are the two swapped?");
        std::ranges::replace_if(
            open, [&](double gain) { return gain < usual / 50; }, 0);
    }

    /// Not finite for a dead cell, and for a count that is no more than the dark one.
    [[nodiscard]] double integral(double reading, std::size_t cell) const {
        return open.empty() ? reading : std::log(open[cell]) - std::log(reading - dark[cell]);
    }

    std::vector<double> dark, open;
};

/// Puts a straight line through each run of NaNs. Returns false if there is nothing else.
template <Real T>
bool bridge_gaps(std::span<T> line) {
    const auto is_gap = [](T value) { return std::isnan(value); };
    for (auto gap = std::ranges::find_if(line, is_gap); gap != line.end();) {
        const auto end = std::find_if_not(gap, line.end(), is_gap);
        if (gap == line.begin() && end == line.end())
            return false;
        const T left = gap == line.begin() ? *end : gap[-1],
                right = end == line.end() ? left : *end;
        for (auto at = gap; at != end; ++at)
            *at = std::lerp(left, right, T(at - gap + 1) / T(end - gap + 1));
        gap = std::find_if(end, line.end(), is_gap);
    }
    return true;
}

/// A view that is lost as a whole repeats a neighbour.
template <Real T>
void fill_gaps(std::span<T> row, std::size_t cells) {
    std::vector<std::size_t> lost;
    std::optional<std::size_t> last_good;
    for (std::size_t start = 0; start < row.size(); start += cells) {
        if (bridge_gaps(row.subspan(start, cells)))
            last_good = start;
        else
            lost.push_back(start);
        for (; last_good && !lost.empty(); lost.pop_back())
            std::copy_n(&row[*last_good], cells, &row[lost.back()]);
    }
    if (!last_good)
        std::ranges::fill(row, 0);
}

/// Line integrals are least at the edges of the detector, and counts greatest.
bool doubt_counts(const Setup& setup, const Array& b, std::size_t cells) {
    const std::size_t rim = std::max<std::size_t>(cells / 50, 1);
    double edges = 0, all = 0;
    for (std::size_t i = 0; i < b.size(); ++i) {
        all += b[i] / static_cast<double>(cells);
        edges += (i + rim) % cells < 2 * rim ? b[i] / static_cast<double>(2 * rim) : 0;
    }
    const bool is_so = edges > all + 0.01 * std::abs(all) && edges > 0 && all > 0;
    if (is_so)
        setup.doubt(
            {"counts",
             setup.has("whites")
                 ? "the readings are brighter in the middle than at the edges; if they are "
                   "line integrals already, leave out `whites`"
                 : "the sinogram is greater at its edges than in its middle, as counts or "
                   "transmissions are; for those give `whites`, which is 1 for the latter"});
    return is_so;
}

/// The variance of −log(count) is 1/count.
std::vector<float> counts_of(const Array& b, const FlatField& field, const Layout& layout) {
    constexpr double opaque = 20;
    std::vector<float> counts(b.size());
    for (std::size_t i = 0; i < b.size(); ++i) {
        if (field.open.empty() && std::abs(b[i]) > opaque)
            throw Error(
                fmt::format("the sinogram holds {:.4g}, and `fit=weighted` needs counts with "
                            "`whites`, or else their −log(count/white)",
                            b[i]));
        const std::size_t cell =
            i / (layout.views * layout.cells) * layout.cells + i % layout.cells;
        counts[i] =
            static_cast<float>((field.open.empty() ? 1 : field.open[cell]) * std::exp(-b[i]));
    }
    return counts;
}

/// Fills in `b`, and returns which readings do not count.
template <Real T>
std::vector<bool> integrate(const Setup& setup, const Layout& layout, const FlatField& field,
                            Array& b) {
    const Array readings = setup.array("sinogram");
    const bool is_marked = setup.has("mask") || setup.has("missing");
    const Array known =
        is_marked ? modelling::known_entries(setup, readings, readings.shape()) : Array();
    std::vector<T> values(readings.size());
    std::vector<bool> is_lost(values.size());
    std::size_t dead = 0, i = 0;
    for (std::size_t row = 0; row < layout.rows; ++row) {
        for (std::size_t view = 0; view < layout.views; ++view)
            for (std::size_t cell = 0; cell < layout.cells; ++cell, ++i) {
                const std::size_t from = layout.index(row, view, cell);
                const double value = field.integral(readings[from], row * layout.cells + cell);
                const bool is_wanted = !is_marked || known[from] != 0;
                is_lost[i] = !is_wanted || !std::isfinite(value);
                dead += is_wanted && is_lost[i] ? 1U : 0U;
                values[i] =
                    is_lost[i] ? std::numeric_limits<T>::quiet_NaN() : static_cast<T>(value);
            }
        const std::size_t size = layout.views * layout.cells;
        fill_gaps(std::span(values).subspan(row * size, size), layout.cells);
    }
    const char* fault = field.open.empty() ? "not finite" : "dead, or no brighter than the darks";
    if (std::ranges::count(is_lost, false) == 0)
        throw Error(fmt::format("all of the readings are {}", fault));
    if (dead > 0)
        setup.warn(fmt::format("{} of the {} readings are {}, and are masked", dead, i, fault));
    b = Array(readings.shape().rank() == 3 ? Shape{layout.rows, layout.views, layout.cells}
                                           : Shape{layout.views, layout.cells},
              std::move(values));
    return is_lost;
}

/// An array of the precision of `like`, which `fill` gets as a span.
template <class Fill>
Array array_like(const Array& like, const Shape& shape, const Fill& fill) {
    const auto made = [&]<Real T>(std::vector<T> values) {
        fill(std::span(values));
        return Array(shape, std::move(values));
    };
    return like.precision() == Precision::f32 ? made(std::vector<float>(shape.size()))
                                              : made(std::vector<double>(shape.size()));
}

/// The array of `shape` whose line k, of cells, is line line_of(k) of `from`.
template <class Rule>
Array lines_of(const Array& from, const Shape& shape, const Rule& line_of) {
    if (from.empty())
        return from;
    const std::size_t cells = shape.extents().back();
    return modelling::tabulate(
               shape, [&](std::size_t i) { return from[line_of(i / cells) * cells + i % cells]; })
        .as(from.precision());
}

} // namespace

Sinogram::Sinogram(const Setup& setup) {
    const Array readings = setup.array("sinogram");
    const Layout layout(setup, readings);
    const FlatField field(setup, layout);
    const std::vector<bool> is_lost = readings.precision() == Precision::f32
                                          ? integrate<float>(setup, layout, field, b)
                                          : integrate<double>(setup, layout, field, b);
    looks_like_counts = doubt_counts(setup, b, layout.cells);

    const bool is_weighted = setup.choice("fit") == "weighted";
    if (!is_weighted && std::ranges::count(is_lost, true) == 0)
        return;
    std::vector<float> trust =
        is_weighted ? counts_of(b, field, layout) : std::vector<float>(b.size(), 1);
    double sum = 0, count = 0;
    for (std::size_t i = 0; i < trust.size(); ++i) {
        trust[i] = is_lost[i] ? 0 : trust[i];
        sum += trust[i];
        count += is_lost[i] ? 0 : 1;
    }
    for (float& weight : trust)
        weight = static_cast<float>(weight * count / sum);
    weights = Array(b.shape(), std::move(trust));
}

Sinogram Sinogram::row(std::size_t k) const {
    Sinogram part = *this;
    for (Array* array : {&part.b, &part.weights})
        *array = lines_of(*array, {views(), cells()},
                          [&](std::size_t view) { return k * views() + view; });
    return part;
}

void Sinogram::leave_out(const std::function<bool(std::size_t)>& is_bad) {
    std::vector<float> trust(b.size());
    b = array_like(b, b.shape(), [&]<Real T>(std::span<T> values) {
        for (std::size_t i = 0; i < values.size(); ++i) {
            trust[i] = is_bad(i) ? 0 : weights.empty() ? 1 : static_cast<float>(weights[i]);
            values[i] = static_cast<T>(trust[i] > 0 ? b[i] : std::nan(""));
        }
        for (std::size_t first = 0; first < values.size(); first += views() * cells())
            fill_gaps(values.subspan(first, views() * cells()), cells());
    });
    weights = Array(b.shape(), std::move(trust));
}

void Sinogram::subtract(const std::function<double(std::size_t)>& offset) {
    b = array_like(b, b.shape(), [&]<Real T>(std::span<T> values) {
        for (std::size_t i = 0; i < values.size(); ++i)
            values[i] = static_cast<T>(b[i] - offset(i));
    });
}

Sinogram Sinogram::binned(std::size_t count) const {
    const std::size_t down = std::min(count, rows()), width = cells() / count;
    const Shape shape =
        b.shape().rank() == 3 ? Shape{rows() / down, views(), width} : Shape{views(), width};
    const auto means = [&](const Array& of) {
        return array_like(of, shape, [&]<Real T>(std::span<T> values) {
            for (std::size_t i = 0; i < values.size(); ++i) {
                const std::size_t row = i / width / views() * down, view = i / width % views();
                double sum = 0;
                for (std::size_t k = 0; k < down * count; ++k)
                    sum += of[((row + k / count) * views() + view) * cells() + i % width * count +
                              k % count];
                values[i] = static_cast<T>(sum / static_cast<double>(down * count));
            }
        });
    };
    Sinogram coarse = *this;
    coarse.b = means(b);
    coarse.weights = weights.empty() ? weights : means(weights);
    return coarse;
}

Sinogram Sinogram::subset(std::size_t first, std::size_t stride) const {
    if (stride == 1)
        return *this;
    std::vector<std::size_t> extents = b.shape().extents();
    const std::size_t count = extents[extents.size() - 2] = (views() - first + stride - 1) / stride;
    Sinogram part = *this;
    for (Array* array : {&part.b, &part.weights})
        *array = lines_of(*array, Shape(extents), [&](std::size_t line) {
            return line / count * views() + first + line % count * stride;
        });
    return part;
}

} // namespace proxkit::tomography
