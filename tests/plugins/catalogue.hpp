#pragma once

#include "support/support.hpp"

#include <proxkit/detail/parse.hpp>

#include <cmath>
#include <complex>

/// What the tests of functions and operators share.
namespace proxkit::catalogue_tests {

using testing::check_mentions;
using testing::error_of;
using testing::Random;
using testing::random_array;
using testing::registry;
using testing::relative_error;
using testing::Values;
using testing::values_of;
using Complex = std::complex<double>;

inline Spec function_spec(const std::string& text) {
    return detail::parse_spec(registry(), Kind::function, text, {});
}

inline Spec operator_spec(const std::string& text) {
    return detail::parse_spec(registry(), Kind::linear_operator, text, {});
}

inline Shape complex_shape(std::vector<std::size_t> extents) {
    return Shape(std::move(extents), true);
}

inline Values random_values(const Shape& shape, std::uint64_t seed = 1) {
    Random random(seed);
    return values_of(random_array(shape, random));
}

inline Complex element(const Values& values, const Shape& shape, std::size_t i) {
    return shape.is_complex() ? Complex(values[2 * i], values[2 * i + 1]) : values[i];
}

/// The array whose element i is rule(i); its real part, unless the shape is complex.
inline Values tabulate(const Shape& shape, const std::function<Complex(std::size_t)>& rule) {
    Values values;
    for (std::size_t i = 0; i < shape.elements(); ++i) {
        const Complex value = rule(i);
        values.push_back(value.real());
        if (shape.is_complex())
            values.push_back(value.imag());
    }
    return values;
}

template <Real T>
constexpr double tolerance = 100 * double{std::numeric_limits<T>::epsilon()};

/// Calls body(registry, T()) at each CPU level and in each precision.
template <class Body>
void in_every_build(const Body& body) {
    for (const Registry& level : testing::registries()) {
        INFO(std::string(level.isa()));
        if constexpr (config::has_f64)
            body(level, double());
        if constexpr (config::has_f32)
            body(level, float());
    }
}

/// What call(in, out) writes over `size` NaNs, in precision T.
template <Real T, class Call>
Values result_of(const Values& input, std::size_t size, const Call& call) {
    const std::vector<T> in(input.begin(), input.end());
    std::vector<T> out(size, std::numeric_limits<T>::quiet_NaN());
    call(std::span(in), std::span(out));
    return {out.begin(), out.end()};
}

/// The prox at v is p, where h is `value`. Moreau's identity and the Fenchel-Young equality then
/// fix the conjugate's prox and value.
inline void check_prox(const Spec& spec, const Shape& shape, const Values& v, double step,
                       const Values& p, double value) {
    INFO(spec.name, " on ", shape.text());
    Values scaled = v, y = v;
    for (std::size_t i = 0; i < v.size(); ++i) {
        scaled[i] = v[i] / step;
        y[i] = (v[i] - p[i]) / step;
    }
    const double pairing = testing::dot(p, y), size = 1 + std::abs(value) + std::abs(pairing);
    in_every_build([&]<Real T>(const Registry& level, T) {
        const auto h = level.function<T>(spec, shape);
        const Values primal = result_of<T>(v, v.size(), [&](auto in, auto out) {
            h->prox(step, in, out);
            CHECK(std::abs(h->value(out) - value) <= tolerance<T> * size);
        });
        const Values dual = result_of<T>(scaled, v.size(), [&](auto in, auto out) {
            h->prox_conjugate(1 / step, in, out);
            CHECK(std::abs(h->conjugate_value(out) + value - pairing) <= tolerance<T> * size);
        });
        CHECK(relative_error(primal, p) <= tolerance<T>);
        CHECK(relative_error(dual, y) <= tolerance<T>);
    });
}

/// A maps x to `expected`, has the adjoint of that, and is true to its traits on these vectors.
inline void check_map(const Spec& spec, const Shape& domain, const Values& x, const Shape& range,
                      const Values& expected) {
    INFO(spec.name, " on ", domain.text());
    const auto length = [](const Values& a) { return std::sqrt(testing::dot(a, a)); };
    const Values y = random_values(range, 2);
    in_every_build([&]<Real T>(const Registry& level, T) {
        const auto map = level.linear_operator<T>(spec, domain);
        REQUIRE(map->range().text() == range.text());
        const auto apply = [&](auto in, auto out) { map->apply(in, out); };
        const Values back =
            result_of<T>(y, x.size(), [&](auto in, auto out) { map->adjoint(in, out); });
        CHECK(relative_error(result_of<T>(x, y.size(), apply), expected) <= tolerance<T>);
        CHECK(std::abs(testing::dot(x, back) - testing::dot(expected, y)) <=
              tolerance<T> * (length(expected) + length(back)));
        if (map->traits().norm_bound)
            CHECK(length(expected) <= *map->traits().norm_bound * length(x) * (1 + tolerance<T>));
        if (map->traits().orthonormal_rows)
            CHECK(relative_error(result_of<T>(back, y.size(), apply), y) <= tolerance<T>);
    });
}

inline std::string function_refusal(const std::string& text, const Shape& shape) {
    return error_of([&] { (void)registry().function<double>(function_spec(text), shape); });
}

inline std::unique_ptr<LinearOperator<double>>
make_operator(const std::string& text, const std::optional<Shape>& domain = {}) {
    return registry().linear_operator<double>(operator_spec(text), domain);
}

inline std::string operator_refusal(const std::string& text, const std::optional<Shape>& domain) {
    return error_of([&] { make_operator(text, domain); });
}

} // namespace proxkit::catalogue_tests
