#include "acquisition.hpp"

#include "fitting/fit.hpp"

#include <algorithm>
#include <cmath>

namespace proxkit::modelling {
namespace {

/// Real numbers are no k-space, so two of them along the first or the last axis are its parts.
Array with_parts_joined(const Setup& setup, const Array& given) {
    std::vector<std::size_t> extents = given.shape().extents();
    if (given.shape().is_complex() || extents.size() < 2 ||
        (extents.back() != 2 && extents[0] != 2))
        return given;
    const bool are_last = extents.back() == 2;
    const std::string& coils = setup.choice("coils");
    if (extents.size() < 4 && coils == (are_last ? "last" : "first"))
        return given;
    if (!fitting::doubt_and_mend(
            setup,
            {"axes", "kspace is real, and the " + std::string(are_last ? "last" : "first") +
                         " axis of " + given.shape().text() + " has two entries"},
            "they are taken as real and imaginary parts",
            "if they are real and imaginary parts, join them"))
        return given;
    extents.erase(are_last ? extents.end() - 1 : extents.begin());
    return (are_last ? given : first_axis_last(given)).reshaped(Shape(extents, true));
}

/// Entry k of the first axis.
Array part_of(const Array& array, std::size_t k) {
    const std::vector<std::size_t>& extents = array.shape().extents();
    const Shape shape({extents.begin() + 1, extents.end()}, array.shape().is_complex());
    return tabulate(shape, [&](std::size_t i) { return array[k * shape.size() + i]; })
        .as(array.precision());
}

/// Slices x coils x height x width is also the shape of coils and a volume, whose k-space has an
/// echo along its second axis.
bool are_slices_first(const Setup& setup, const Array& kspace, Arguments& estimates) {
    const std::string& choice = setup.choice("slices");
    const Shape& shape = kspace.shape();
    if (choice != "auto" || shape.rank() != 4 || setup.has("trajectory") ||
        setup.choice("coils") == "last" || shape[1] < 2 ||
        shape[1] > std::min(shape[2], shape[3]) / 2 || has_echo_along(kspace, 1) ||
        has_echo_along(kspace, 0))
        return choice == "first";
    if (!fitting::doubt_and_mend(
            setup, {"axes", "kspace of " + shape.text() + " has no echo along its first two axes"},
            "they are taken as slices and coils, as by `slices=first`",
            "if they are slices and coils, give `slices=first`"))
        return false;
    estimates.emplace("slices", "first");
    return true;
}

} // namespace

Slices::Slices(const Setup& setup, Arguments& estimates) {
    const Array kspace = with_parts_joined(setup, setup.array("kspace"));
    const auto given = [&](const char* name) {
        return setup.has(name) && setup.value(name).text() == nullptr ? setup.array(name) : Array();
    };
    has_axis = are_slices_first(setup, kspace, estimates);
    if (!has_axis) {
        each.push_back({kspace, given("mask"), given("maps"), setup.choice("coils")});
        return;
    }
    const Shape& shape = kspace.shape();
    if (shape.rank() < 2 || kspace.empty())
        throw Error("slices is first, and kspace of " + shape.text() + " has no other axis");
    for (std::size_t k = 0; k < shape[0]; ++k) {
        const auto own = [&](const Array& array) { // One of a lower rank serves all slices.
            return array.shape().rank() == shape.rank() && array.shape()[0] == shape[0]
                       ? part_of(array, k)
                       : array;
        };
        each.push_back(
            {part_of(kspace, k), own(given("mask")), own(given("maps")), setup.choice("coils")});
    }
}

namespace {

std::vector<double> energies_along(const Array& kspace, std::size_t axis) {
    const Shape& shape = kspace.shape();
    std::size_t run = shape.size();
    for (std::size_t k = 0; k <= axis; ++k)
        run /= shape[k];
    std::vector<double> energies(shape[axis]);
    for (std::size_t first = 0; first < kspace.size(); first += run)
        for (std::size_t i = first; i < first + run; ++i)
            energies[first / run % shape[axis]] += kspace[i] * kspace[i];
    return energies;
}

} // namespace

bool peaks_along(const Array& kspace, std::size_t axis) {
    constexpr double peak = 4;
    std::vector<double> energies = energies_along(kspace, axis);
    const double most = std::ranges::max(energies);
    std::erase(energies, 0);
    return most > peak * median_of(energies);
}

bool has_echo_along(const Array& kspace, std::size_t axis) {
    return peaks_along(kspace, axis) || std::ranges::count(energies_along(kspace, axis), 0) > 0;
}

/// The outer tenth of the samples holds the least signal.
double Acquisition::noise() const {
    std::vector<double> sampled, sizes;
    for (std::size_t site = 0; site < distances.size(); ++site)
        if (!std::isnan(k[2 * site]))
            sampled.push_back(distances[site]);
    const auto outer = sampled.begin() + std::ssize(sampled) * 9 / 10;
    std::ranges::nth_element(sampled, outer);
    for (std::size_t i = 0; i < k.shape().elements(); ++i)
        if (distances[i % distances.size()] >= *outer && !std::isnan(k[2 * i]))
            sizes.push_back(magnitude(k, i));
    return median_of(std::move(sizes)) / std::sqrt(std::log(4.0)); // Rayleigh's median.
}

} // namespace proxkit::modelling
