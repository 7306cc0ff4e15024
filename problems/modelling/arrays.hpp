#pragma once

#include <proxkit/registry.hpp>

#include <functional>

/// The little arithmetic that a problem does on its data before the solver starts.
namespace proxkit::modelling {

/// The array whose stored real i is rule(i).
template <class Rule>
Array tabulate(const Shape& shape, const Rule& rule) {
    std::vector<double> values(shape.size());
    for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = rule(i);
    return {shape, std::move(values)};
}

/// The product of operators, of which the last acts first.
inline Spec chain(std::vector<Spec> maps) {
    return {"compose", {{"of", std::move(maps)}}};
}

/// Aᵀ, for an A on `domain`.
inline Spec adjoint(const Spec& map, const Shape& domain) {
    return {"adjoint", {{"of", map}, {"shape", domain}}};
}

/// Ax, and Aᵀy for an A on `domain`.
Array apply(const Registry& registry, const Spec& map, const Array& x);
Array apply_adjoint(const Registry& registry, const Spec& map, const Shape& domain, const Array& y);

/// x ↦ Ax with an A that is made once. One thread at a time may call it.
std::function<Array(const Array&)> as_function(const Registry& registry, const Spec& map,
                                               const Shape& domain);

/// The same numbers with imaginary parts, which are 0 if they had none.
Array as_complex(const Array& array);

/// (c, …) becomes (…, c).
Array first_axis_last(const Array& array);

/// |entry i|, of a real or a complex array.
double magnitude(const Array& array, std::size_t i);
double largest_magnitude(const Array& array);
double sum_of_magnitudes(const Array& array);
double norm(const Array& array);
/// 0 if there are no values.
double median_of(std::vector<double> values);
inline constexpr double median_of_normal_magnitude = 0.6745;

/// `size` if it is positive, and else 1: a scale that can be divided by.
inline double or_one(double size) {
    return size > 0 ? size : 1;
}

/// Whether two shapes differ at most in their axes of length 1 and in being complex.
bool alike(const Shape& a, const Shape& b);

/// The option `lambda` or, if it was left out, `suggested` to two digits, which the user is told,
/// and which is noted in `estimates`.
double lambda_or(const Setup& setup, Arguments& estimates,
                 const std::function<double()>& suggested);

/// 1 where an entry of the real array `data` is known, else 0. A known entry is not NaN, and the
/// options `mask` and `missing` do not rule it out. Each of those has the shape of `data`, or
/// `sites`, and then serves all channels. Throws if nothing is known.
Array known_entries(const Setup& setup, const Array& data, const Shape& sites,
                    bool channels_first = false);

/// 1 where an entry is not NaN, and else 0; and the array with `gap` in place of each NaN.
Array known_in(const Array& data);
Array filled(const Array& data, double gap);
/// The array with NaN wherever `known`, of its shape, is 0.
Array where_known(const Array& data, const Array& known);

/// For a problem whose only task, without `lambda`, is to fill gaps.
void warn_if_all_known(const Setup& setup, const Array& known);

} // namespace proxkit::modelling
