#pragma once

#include "support.hpp"

#include <proxkit/operator.hpp>

#include <cmath>
#include <functional>
#include <numeric>

/// The operators of the structured problems. Each is a SPEC for the solver and, beside it, plain
/// loops in long double, so that a result is judged without the code that found it.
namespace proxkit::testing::structured {

using Number = long double;
using Field = std::vector<Number>;

/// entry(0), …, entry(size − 1), called in that order.
template <class Entry>
Field tabulate(std::size_t size, const Entry& entry) {
    Field field(size);
    Number* out = field.data();
    for (std::size_t i = 0; i < size; ++i)
        out[i] = entry(i);
    return field;
}

inline Field operator*(Number factor, const Field& field) {
    return tabulate(field.size(), [&](std::size_t i) { return factor * field[i]; });
}

inline Field operator+(const Field& a, const Field& b) {
    return tabulate(a.size(), [&](std::size_t i) { return a[i] + b[i]; });
}

inline Number largest(const Field& field) {
    Number most = 0;
    for (const Number value : field)
        most = std::max(most, std::abs(value));
    return most;
}

inline Field field_of(const Array& array) {
    return tabulate(array.size(), [&](std::size_t i) { return array[i]; });
}

inline Array array_of(const Shape& shape, const Field& field) {
    return {shape, Values(field.begin(), field.end())};
}

struct Axis {
    std::size_t length, stride;

    [[nodiscard]] std::size_t place(std::size_t i) const { return i / stride % length; }
    [[nodiscard]] bool is_last(std::size_t i) const { return place(i) + 1 == length; }
    /// The entry after i, cyclically.
    [[nodiscard]] std::size_t next(std::size_t i) const {
        return is_last(i) ? i - (length - 1) * stride : i + stride;
    }
};

/// A signal, an image or a volume, with any channels last.
struct Grid {
    explicit Grid(std::vector<std::size_t> extents, std::size_t channel_count = 1)
        : channels(channel_count), size(channel_count) {
        for (std::size_t k = extents.size(); k-- > 0; size *= extents[k])
            axes.push_back({extents[k], size});
        if (channels > 1)
            extents.push_back(channels);
        shape = Shape(extents);
    }

    std::size_t channels, size;
    std::vector<Axis> axes; ///< From the last to the first, as a gradient stacks them.
    Shape shape;
};

struct Operator {
    using Map = std::function<Field(const Field&)>;

    std::string name;
    Spec spec;
    Shape range;
    Map apply, adjoint;
    Map row_sizes; ///< |x| ↦ Σⱼ|aᵢⱼxⱼ|, or a bound on that.
};

inline Operator operator*(const Operator& a, const Operator& b) {
    const auto chain = [](const Operator::Map& outer, const Operator::Map& inner) {
        return [=](const Field& x) { return outer(inner(x)); };
    };
    return {a.name + "*" + b.name,
            {"compose", {{"of", std::vector{a.spec, b.spec}}}},
            a.range,
            chain(a.apply, b.apply),
            chain(b.adjoint, a.adjoint),
            chain(a.row_sizes, b.row_sizes)};
}

inline Operator identity(const Grid& grid) {
    const auto same = [](const Field& x) { return x; };
    return {"identity", "identity", grid.shape, same, same, same};
}

/// `plugin` is diagonal, with gains ≥ 0, or mask, with gains of 0 and 1.
inline Operator diagonal(const Grid& grid, const Field& gains, const char* plugin = "diagonal") {
    const auto scale = [gains](const Field& x) {
        return tabulate(x.size(), [&](std::size_t i) { return gains[i] * x[i]; });
    };
    const Spec spec{plugin, {{"data", array_of(grid.shape, gains)}}};
    return {plugin, spec, grid.shape, scale, scale, scale};
}

inline Operator selection(const Grid& grid, const Field& kept) {
    std::vector<std::size_t> places;
    for (std::size_t i = 0; i < grid.size; ++i)
        if (kept[i] != 0)
            places.push_back(i);
    const auto gather = [places](const Field& x) {
        return tabulate(places.size(), [&](std::size_t k) { return x[places[k]]; });
    };
    const auto scatter = [places, size = grid.size](const Field& y) {
        Field x(size);
        for (std::size_t k = 0; k < y.size(); ++k)
            x[places[k]] = y[k];
        return x;
    };
    const Spec spec{"select", {{"data", array_of(grid.shape, kept)}}};
    return {"select", spec, {places.size()}, gather, scatter, gather};
}

inline Operator gradient(const Grid& grid, bool periodic) {
    // Calls visit(row, i, j) for each row xⱼ − xᵢ.
    const auto over_rows = [=](const auto& visit) {
        std::size_t row = 0;
        for (const Axis& axis : grid.axes)
            for (std::size_t i = 0; i < grid.size; ++i, ++row)
                if (const std::size_t j = axis.next(i); periodic || j > i)
                    visit(row, i, j);
    };
    const auto combine = [=](Number sign) {
        return [=](const Field& x) {
            Field u(grid.axes.size() * grid.size);
            over_rows([out = u.data(), in = x.data(), sign](auto row, auto i, auto j) {
                out[row] = in[j] + sign * in[i];
            });
            return u;
        };
    };
    const auto adjoint = [=](const Field& y) {
        Field x(grid.size);
        over_rows([out = x.data(), in = y.data()](auto row, auto i, auto j) {
            out[j] += in[row];
            out[i] -= in[row];
        });
        return x;
    };
    std::vector<std::size_t> range = grid.shape.extents();
    range.insert(range.begin(), grid.axes.size());
    const std::string boundary = periodic ? "periodic" : "neumann";
    const Spec spec{"gradient", {{"boundary", boundary}, {"channels", grid.channels > 1}}};
    return {boundary + " gradient", spec, Shape(range), combine(-1), adjoint, combine(1)};
}

/// A flow y with Dᵀy = sources for either boundary, if the sources of each channel add up to 0. It
/// runs along the lines of one axis, and hands what is left at their ends to the next axis.
inline Field flow_from(const Grid& grid, Field sources) {
    Field flow;
    for (const Axis& axis : grid.axes)
        for (std::size_t i = 0; i < grid.size; ++i) {
            const Number carried = axis.is_last(i) ? 0 : std::exchange(sources[i], 0);
            sources[axis.next(i)] += carried;
            flow.push_back(-carried);
        }
    return flow;
}

/// Convolves every axis with the same taps, which are ≥ 0 and odd in number.
inline Operator blur(const Grid& grid, const Field& taps, bool periodic) {
    // The place that tap k reads for the place p.
    const auto source = [=](std::size_t p, std::size_t k, std::size_t length) {
        const std::size_t q = (2 * length + p + taps.size() / 2 - k) % (2 * length);
        return q < length ? q : periodic ? q - length : 2 * length - 1 - q;
    };
    const auto convolve = [=](bool transposed) {
        return [=](Field x) {
            for (const auto& [length, stride] : grid.axes) {
                const Field before = std::exchange(x, Field(grid.size));
                const Number* in = before.data();
                Number* out = x.data();
                for (std::size_t p = 0; p < length; ++p)
                    for (std::size_t k = 0; k < taps.size(); ++k) {
                        const std::size_t q = source(p, k, length);
                        const std::size_t to = transposed ? q : p, from = transposed ? p : q;
                        const Number tap = taps[k];
                        for (std::size_t line = 0; line < grid.size; line += length * stride)
                            for (std::size_t i = line; i < line + stride; ++i)
                                out[i + to * stride] += tap * in[i + from * stride];
                    }
            }
            return x;
        };
    };
    const Grid support(std::vector(grid.axes.size(), taps.size()));
    const Field kernel = tabulate(support.size, [&](std::size_t i) {
        Number product = 1;
        for (const Axis& axis : support.axes)
            product *= taps[axis.place(i)];
        return product;
    });
    const std::string boundary = periodic ? "periodic" : "neumann";
    const Spec spec{"convolution",
                    {{"kernel", array_of(support.shape, kernel)},
                     {"boundary", boundary},
                     {"channels", grid.channels > 1}}};
    return {boundary + " blur", spec, grid.shape, convolve(false), convolve(true), convolve(false)};
}

/// An orthonormal transform, by its f64 plugin. ‖x‖₂ bounds the size of each row.
inline Operator transform(const Grid& grid, const Spec& spec) {
    const Spec shaped{"compose",
                      {{"of", std::vector<Spec>{{"reshape", {{"shape", grid.shape}}}, spec}}}};
    const std::shared_ptr plugin = registry().linear_operator<double>(spec, grid.shape);
    const auto by_plugin = [plugin](bool transposed) {
        return [=](const Field& x) {
            const Values in(x.begin(), x.end());
            Values out(in.size());
            transposed ? plugin->adjoint(in, out) : plugin->apply(in, out);
            return Field(out.begin(), out.end());
        };
    };
    const auto norm = [](const Field& x) {
        return Field(x.size(), std::sqrt(std::inner_product(x.begin(), x.end(), x.begin(), 0.0L)));
    };
    const Spec& whole = plugin->range() == grid.shape ? spec : shaped;
    return {spec.name, whole, grid.shape, by_plugin(false), by_plugin(true), norm};
}

} // namespace proxkit::testing::structured
