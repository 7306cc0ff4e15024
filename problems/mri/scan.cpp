#include "scan.hpp"

#include "fitting/fit.hpp"

#include <proxkit/detail/text.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxkit::modelling {
namespace {

/// BART's axes are x, y, z and coils. Elsewhere the coils come first or last, and are few.
std::string coil_axis(const Shape& shape, const std::string& choice) {
    const std::vector<std::size_t>& n = shape.extents();
    if (choice != "auto")
        return choice;
    if (n.size() < 3)
        return "none";
    const bool bart_slice = n.size() == 4 && std::min({n[0], n[1], n[2]}) == 1;
    return bart_slice || n.back() < n.front() ? "last" : "first";
}

} // namespace

Scan::Scan(const Setup& setup, const Slice& slice, Arguments& estimates) {
    const Array& given = slice.kspace;
    given_ = given.shape();
    const std::string coils = coil_axis(given_, slice.coils);
    coils_last_ = coils == "last";

    std::vector<std::size_t> extents = given_.extents();
    if (coils != "none" && !extents.empty())
        extents.erase(coils_last_ ? extents.end() - 1 : extents.begin());
    users_image_ = Shape(extents, true);
    std::erase(extents, 1);
    image_ = Shape(extents, true);
    if (given_.rank() > 4 || extents.empty() || extents.size() > 3 || given.empty())
        throw Error("kspace has shape " + given_.text() +
                    ", and must have 1 to 3 axes of frequencies beside one of coils");
    extents.insert(extents.begin(), given_.elements() / image_.elements());
    stack_ = Shape(extents, true);

    const Array data = with_coils_first(as_complex(given));
    sampled_ = pattern_of(slice.mask, data);
    kspace_ = tabulate(stack_, [&](std::size_t i) { return sampled_[i / 2] != 0 ? data[i] : 0; });

    if (norm(kspace_) == 0)
        throw Error("kspace is 0 wherever it is sampled");
    mixing_ = CoilMixing(setup, kspace_);
    kspace_ = mixing_(kspace_);
    stack_ = kspace_.shape();
    if (slice.coils == "auto" && given_.rank() > 2) {
        estimates.emplace("coils", coils);
        if (given_[0] == given_.extents().back() && given_[0] > 1 && !coils_last_)
            setup.doubt(
                {"axes",
                 "the coils of " + given_.text() +
                     " are taken to be on the first axis; if not, give `coils=last` or none"});
    }
    for (std::size_t axis = 0; axis < image_.rank(); ++axis)
        if (image_.rank() > 1 && !has_echo_along(kspace_, 1 + axis) &&
            peaks_along(kspace_, axis + 1 == image_.rank() ? 1 : image_.rank())) {
            setup.doubt({"no-echo", "kspace has no echo along its axis of " +
                                        std::to_string(image_[axis]) +
                                        " entries. If those are spokes or interleaves, give "
                                        "`trajectory`; if slices, `slices=first`"});
            break;
        }
    if (setup.has("echo"))
        take_echo(setup.array("echo"));
    else
        find_echo(setup, !slice.maps.empty(), estimates);
}

Scan::Scan(const Array& kspace, double radius)
    : image_({kspace.shape().extents().begin() + 1, kspace.shape().extents().end()}, true),
      stack_(kspace.shape()), kspace_(kspace) {
    for (const std::size_t length : image_.extents())
        echo_.push_back(std::floor(static_cast<double>(length) / 2));
    sampled_ = tabulate(Shape(image_.extents()), [&](std::size_t site) {
        return std::ranges::max(offsets_from_echo(site)) <= radius;
    });
}

Acquisition Scan::with(Array maps) const {
    const std::size_t sites = image_.elements();
    return {image_,
            users_image_,
            fourier(),
            tabulate(stack_,
                     [&](std::size_t i) {
                         return sampled_[i / 2 % sites] != 0 ? kspace_[i] : std::nan("");
                     }),
            std::move(maps),
            distances()};
}

Acquisition on_a_grid(const Setup& setup, const Slice& slice, Arguments& estimates) {
    if (setup.has("shape"))
        throw Error("shape is given, and goes only with trajectory");
    const Scan scan(setup, slice, estimates);
    return scan.with(scan.maps(setup, slice.maps, estimates));
}

void Scan::take_echo(const Array& given) {
    for (std::size_t axis = 0; axis < std::min(given.size(), image_.rank()); ++axis)
        if (given[axis] < static_cast<double>(image_[axis]) &&
            given[axis] == std::floor(given[axis]))
            echo_.push_back(given[axis]);
    if (echo_.size() != image_.rank() || given.size() != image_.rank())
        throw Error("echo must be an index from 0 for each axis of " +
                    Shape(image_.extents()).text());
}

/// The centre, unless the energy peaks well away from it. Coils alone move the peak by a sample or
/// two.
void Scan::find_echo(const Setup& setup, bool has_maps, Arguments& estimates) {
    constexpr double near = 2;
    for (const std::size_t length : image_.extents())
        echo_.push_back(std::floor(static_cast<double>(length) / 2));
    std::vector<double> energy(image_.elements());
    for (std::size_t i = 0; i < kspace_.size(); ++i)
        energy[i / 2 % energy.size()] += kspace_[i] * kspace_[i];
    const auto peak = static_cast<std::size_t>(std::ranges::max_element(energy) - energy.begin());
    const std::vector<double> offsets = offsets_from_echo(peak);
    for (std::size_t axis = 0; axis < offsets.size(); ++axis)
        if (offsets[axis] > 0.45 * static_cast<double>(image_[axis]) && image_[axis] > 8)
            return setup.doubt({"uncentred",
                                "kspace peaks at its edge, and must have the zero frequency in its "
                                "centre, as fftshift leaves it"});
    if (std::ranges::max(offsets) <= near || has_maps)
        return;

    // An echo has shoulders, and a spike of interference has none.
    const std::vector<double> centre = std::exchange(echo_, indices_of(peak));
    const auto energy_around = [&](const std::vector<double>& place) {
        double sum = 0;
        for (std::size_t site = 0; site < energy.size(); ++site)
            if (site != peak && std::ranges::equal(indices_of(site), place, [](double a, double b) {
                    return std::abs(a - b) <= near;
                }))
                sum += energy[site];
        return sum;
    };
    std::string place;
    for (const double index : echo_)
        place += (place.empty() ? "" : ",") + detail::text(index);
    if (energy_around(echo_) <= energy_around(centre)) {
        echo_ = centre;
        return setup.doubt(
            {"spike",
             "kspace peaks at " + place +
                 ", in what looks like a spike and not its echo; leave that out with `mask`"});
    }
    estimates.emplace("echo", Array(echo_));
    setup.warn("the echo peaks off centre, at " + place +
               ", and the maps take up its phase; `echo` sets the place");
}

Array Scan::with_coils_first(const Array& array) const {
    const std::size_t parts = array.shape().is_complex() ? 2 : 1;
    const std::size_t sites = image_.elements(), coils = given_.elements() / sites;
    std::vector<std::size_t> extents = stack_.extents();
    extents[0] = coils;
    return tabulate(Shape(extents, parts == 2), [&](std::size_t i) {
        const std::size_t coil = i / parts / sites, site = i / parts % sites;
        return array[coils_last_ ? (site * coils + coil) * parts + i % parts : i];
    });
}

/// Without a mask, a frequency was sampled if any coil's value there is not 0.
Array Scan::pattern_of(const Array& mask, const Array& data) const {
    Array marks = mask.empty() ? data : mask;
    if (const std::size_t lines = image_.extents().back(); alike(mask.shape(), {lines})) {
        marks = tabulate(Shape(image_.extents()),
                         [&](std::size_t i) { return magnitude(mask, i % lines); });
    } else if (!mask.empty() && !alike(mask.shape(), image_)) {
        if (!alike(mask.shape(), given_))
            throw Error("mask has shape " + mask.shape().text() + ", and must have shape " +
                        Shape(image_.extents()).text() + ", or that of kspace or of its last axis");
        marks = with_coils_first(marks);
    }
    std::vector<double> pattern(image_.elements());
    for (std::size_t i = 0; i < marks.shape().elements(); ++i)
        if (magnitude(marks, i) != 0)
            pattern[i % pattern.size()] = 1;
    return tabulate(Shape(stack_.extents()),
                    [&](std::size_t i) { return pattern[i % pattern.size()]; });
}

std::vector<double> Scan::distances() const {
    std::vector<double> squares{0};
    for (std::size_t axis = 0; axis < image_.rank(); ++axis) {
        std::vector<double> longer;
        for (const double so_far : squares)
            for (std::size_t k = 0; k < image_[axis]; ++k)
                longer.push_back(so_far + std::pow(2 * (static_cast<double>(k) - echo_[axis]) /
                                                       static_cast<double>(image_[axis]),
                                                   2));
        squares = std::move(longer);
    }
    for (double& distance : squares)
        distance = std::sqrt(distance);
    return squares;
}

Spec Scan::fourier() const {
    return {"fft", {{"axes", image_.rank()}, {"centered", true}}};
}

std::vector<double> Scan::indices_of(std::size_t site) const {
    std::vector<double> indices(image_.rank());
    for (std::size_t axis = indices.size(); axis-- > 0; site /= image_[axis])
        indices[axis] = static_cast<double>(site % image_[axis]);
    return indices;
}

std::vector<double> Scan::offsets_from_echo(std::size_t site) const {
    std::vector<double> offsets = indices_of(site);
    for (std::size_t axis = 0; axis < offsets.size(); ++axis)
        offsets[axis] = std::abs(offsets[axis] - echo_[axis]);
    return offsets;
}

} // namespace proxkit::modelling
