#include "arrays.hpp"

#include <proxkit/config.hpp>
#include <proxkit/detail/text.hpp>

#include <algorithm>
#include <cmath>

namespace proxkit::modelling {
namespace {

using Widest = std::conditional_t<config::has_f64, double, float>;

} // namespace

std::function<Array(const Array&)> as_function(const Registry& registry, const Spec& map,
                                               const Shape& domain) {
    const std::shared_ptr<const LinearOperator<Widest>> made =
        registry.linear_operator<Widest>(map, domain);
    return [made](const Array& x) {
        const Array in = x.as<Widest>();
        std::vector<Widest> out(made->range().size());
        made->apply(in.values<Widest>(), out);
        return Array(made->range(), std::move(out));
    };
}

Array apply(const Registry& registry, const Spec& map, const Array& x) {
    return as_function(registry, map, x.shape())(x);
}

Array apply_adjoint(const Registry& registry, const Spec& map, const Shape& domain,
                    const Array& y) {
    const Array in = y.as<Widest>();
    std::vector<Widest> out(domain.size());
    registry.linear_operator<Widest>(map, domain)->adjoint(in.values<Widest>(), out);
    return {domain, std::move(out)};
}

Array as_complex(const Array& array) {
    if (array.shape().is_complex())
        return array;
    return tabulate(Shape(array.shape().extents(), true),
                    [&](std::size_t i) { return i % 2 == 0 ? array[i / 2] : 0; });
}

Array first_axis_last(const Array& array) {
    std::vector<std::size_t> extents = array.shape().extents();
    const std::size_t length = extents.at(0), parts = array.shape().is_complex() ? 2 : 1;
    const std::size_t rest = array.shape().elements() / length;
    std::rotate(extents.begin(), extents.begin() + 1, extents.end());
    return tabulate(Shape(extents, parts == 2), [&](std::size_t i) {
        return array[(i / parts % length * rest + i / parts / length) * parts + i % parts];
    });
}

double magnitude(const Array& array, std::size_t i) {
    return array.shape().is_complex() ? std::hypot(array[2 * i], array[2 * i + 1])
                                      : std::abs(array[i]);
}

double largest_magnitude(const Array& array) {
    double largest = 0;
    for (std::size_t i = 0; i < array.shape().elements(); ++i)
        largest = std::max(largest, magnitude(array, i));
    return largest;
}

double sum_of_magnitudes(const Array& array) {
    double sum = 0;
    for (std::size_t i = 0; i < array.shape().elements(); ++i)
        sum += magnitude(array, i);
    return sum;
}

double norm(const Array& array) {
    double squares = 0;
    for (std::size_t i = 0; i < array.size(); ++i)
        squares += array[i] * array[i];
    return std::sqrt(squares);
}

double median_of(std::vector<double> values) {
    const auto middle = values.begin() + std::ssize(values) / 2;
    std::ranges::nth_element(values, middle);
    return values.empty() ? 0 : *middle;
}

bool alike(const Shape& a, const Shape& b) {
    std::vector<std::size_t> first = a.extents(), second = b.extents();
    std::erase(first, 1);
    std::erase(second, 1);
    return first == second;
}

double lambda_or(const Setup& setup, Arguments& estimates,
                 const std::function<double()>& suggested) {
    if (setup.has("lambda"))
        return setup.number("lambda");
    const double exact = or_one(suggested());
    const int power =
        static_cast<int>(std::clamp(std::floor(std::log10(exact)), -400.0, 400.0)) - 1;
    const double unit = std::pow(10, power), digits = std::round(exact / unit);
    // The product may miss by a bit the number that the user would type.
    const double lambda =
        setup.registry().context().guesses_as_1_1 || !std::isfinite(digits)
            ? digits * unit
            : std::strtod(
                  (std::to_string(std::lround(digits)) + "e" + std::to_string(power)).c_str(),
                  nullptr);
    estimates.emplace("lambda", lambda);
    setup.warn("lambda is " + detail::text(lambda) +
               ", a guess from the data; give `lambda` to choose it");
    return lambda;
}

Array known_entries(const Setup& setup, const Array& data, const Shape& sites,
                    bool channels_first) {
    Array known = known_in(data);
    for (const std::string name : {"mask", "missing"}) {
        if (!setup.has(name))
            continue;
        const Array marks = setup.array(name);
        const Shape& shape = marks.shape();
        if (shape.is_complex() || !(alike(shape, data.shape()) || alike(shape, sites)))
            throw Error(name + " has shape " + shape.text() + ", and must be real, of shape " +
                        sites.text() + (sites == data.shape() ? "" : " or " + data.shape().text()));
        const std::size_t run = data.size() / marks.size();
        const bool marks_known = name == "mask";
        known = tabulate(data.shape(), [&](std::size_t i) {
            return known[i] != 0 &&
                   (marks[channels_first ? i % marks.size() : i / run] != 0) == marks_known;
        });
    }
    if (norm(known) == 0)
        throw Error("no entry is known: `mask` is nonzero at the known ones, and `missing` at the "
                    "others");
    return known;
}

Array known_in(const Array& data) {
    const std::size_t parts = data.shape().is_complex() ? 2 : 1;
    return tabulate(Shape(data.shape().extents()),
                    [&](std::size_t i) { return !std::isnan(data[parts * i]); });
}

Array filled(const Array& data, double gap) {
    return tabulate(data.shape(),
                    [&](std::size_t i) { return std::isnan(data[i]) ? gap : data[i]; });
}

Array where_known(const Array& data, const Array& known) {
    const std::size_t parts = data.size() > known.size() ? 1 : 0;
    return tabulate(data.shape(),
                    [&](std::size_t i) { return known[i >> parts] != 0 ? data[i] : std::nan(""); });
}

void warn_if_all_known(const Setup& setup, const Array& known) {
    if (!setup.has("lambda") && std::ranges::count(known.values<double>(), 0) == 0)
        setup.warn("no entry is missing; mark the gaps with NaN, `mask` or `missing`");
}

} // namespace proxkit::modelling
