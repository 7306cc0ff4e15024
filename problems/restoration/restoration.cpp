#include "restoration.hpp"

#include "flats.hpp"
#include "statistics.hpp"

#include <proxkit/detail/text.hpp>

#include <algorithm>
#include <numeric>

namespace proxkit::modelling {
namespace {

bool has_channel_axis(const Shape& shape, const std::string& channels) {
    constexpr std::size_t most_colours = 4;
    if (channels != "auto")
        return channels != "none";
    return shape.rank() == 4 || (shape.rank() == 3 && shape[2] <= most_colours);
}

Shape space_of(const Shape& shape, bool has_channels, bool channels_first) {
    std::vector<std::size_t> extents = shape.extents();
    if (has_channels && !extents.empty())
        extents.erase(channels_first ? extents.begin() : extents.end() - 1);
    if (extents.empty() || extents.size() > 3 || shape.size() == 0)
        throw Error("image has shape " + shape.text() +
                    ", and must have 1 to 3 axes beside any channels, none of them empty");
    return Shape(std::move(extents));
}

/// The operator that transposes a matrix of this many rows and columns, and gives it this shape.
Spec transposition(std::size_t rows, std::size_t columns, const Shape& result) {
    const std::size_t size = rows * columns;
    SparseMatrix permutation{{size, size},
                             std::vector<std::size_t>(size + 1),
                             std::vector<std::uint32_t>(size),
                             Array(std::vector<float>(size, 1))};
    std::iota(permutation.row_start.begin(), permutation.row_start.end(), 0);
    for (std::size_t i = 0; i < size; ++i)
        permutation.columns[i] = static_cast<std::uint32_t>(i % rows * columns + i / rows);
    return chain({{"reshape", {{"shape", result}}},
                  {"matrix", {{"data", std::move(permutation)}}},
                  {"reshape", {{"shape", Shape{size}}}}});
}

} // namespace

std::vector<Parameter> Restoration::parameters(std::vector<Parameter> own) {
    own.push_back(Parameter::choice("boundary", {"neumann", "periodic", "zero"},
                                    "Beyond its edges the image is mirrored, or repeats. With zero "
                                    "it is dark there to a blur, and mirrored to TV."));
    own.push_back(
        Parameter::choice("channels", {"auto", "last", "first", "none"},
                          "The axis of colours or bands. With auto, it is what the file "
                          "says, or else a fourth axis, or a third of at most 4 entries."));
    own.push_back(Parameter::flag("coupled", "Gives all channels their edges in common."));
    own.push_back(Parameter::array("spacing", "The sides of a voxel, in the order of the axes. TV "
                                              "divides each difference by its side.")
                      .above(0)
                      .optional());
    return Regularizer::parameters(std::move(own));
}

Parameter Restoration::fit_parameter() {
    return Parameter::choice("fit", {"l2", "l1", "poisson"},
                             "½‖u − b‖² for Gaussian noise, ‖u − b‖₁ for outliers, or "
                             "Σ u − b + b·log(b/u) for counts.");
}

Restoration::Restoration(const Setup& setup, Numbers numbers)
    : given_(setup.array("image")),
      has_channels_(has_channel_axis(given_.shape(), setup.choice("channels"))),
      channels_first_(setup.choice("channels") == "first"),
      coupled_(has_channels_ && setup.flag("coupled")),
      space_(space_of(given_.shape(), has_channels_, channels_first_)),
      boundary_(setup.choice("boundary")) {
    if (given_.shape().is_complex() && numbers == Numbers::real)
        throw Error("image has shape " + given_.shape().text() + ", and must be real");
    b_ = like_b(given_);
    if (setup.has("spacing"))
        spacing_ = per_axis(setup, "spacing", space_);
    if (setup.flag("coupled") && !has_channels_ && space_.rank() == 3)
        setup.warn("`coupled` does nothing to a volume; `channels=last` makes its last axis bands");
    if (const Shape& shape = given_.shape(); setup.choice("channels") == "auto" &&
                                             shape.rank() >= 3 && shape[0] > 1 && shape[0] <= 4 &&
                                             shape.extents().back() > 4)
        setup.doubt({"axes", "the first axis of " + shape.text() +
                                 " is taken as depth; if it holds channels, give `channels=first`, "
                                 "and else `channels=none`"});
}

double Restoration::pitch() const {
    return spacing_.empty() ? 1 : std::ranges::min(spacing_);
}

Array Restoration::like_b(const Array& array) const {
    if (!channels_first_ || !alike(array.shape(), given_.shape()))
        return array;
    return first_axis_last(
        array.reshaped(Shape(given_.shape().extents(), array.shape().is_complex())));
}

Array Restoration::known(const Setup& setup) const {
    return like_b(known_entries(setup, given_, space_, channels_first_));
}

Regularizer Restoration::prior(const Setup& setup, Arguments& estimates, double gain) const {
    return {setup,
            {boundary_ == "periodic" ? "periodic" : "neumann", has_channels_, coupled_, spacing_},
            [&] { return contrast_of(b_) / gain; },
            estimates};
}

Problem Restoration::finished(Problem problem, const Regularizer& prior, double lambda) const {
    problem.shape = b_.shape();
    prior.add_to(problem, lambda);
    problem.plain_inverse = [given = given_] { return given; };
    if (channels_first_)
        problem.substitution = {transposition(space_.size(), given_.shape()[0], given_.shape()),
                                transposition(given_.shape()[0], space_.size(), b_.shape())};
    return problem;
}

double Restoration::noise(const Array& b) const {
    return std::min(noise_in_flats(b, space_), statistics_of(b, space_).noise);
}

/// Outliers have no variance to speak of, so there readings are held out.
fitting::Fit Restoration::fit_of(const Array& b, const std::string& fit,
                                 const std::function<fitting::Family(const Array&)>& model) const {
    fitting::Fit described{b, [*this](const Array& x) { return like_b(x); }, model};
    described.group = [run = b.size() / space_.size()](std::size_t i) { return i / run; };
    if (fit == "l1") {
        described.loss = sum_of_magnitudes;
    } else if (fit == "poisson") {
        described.deviation = [b, gain = noise_in_flats(b, space_, Noise::of_counts)](
                                  std::size_t i) { return gain * std::sqrt(b[i]); };
        described.model = [model](const Array& nudged) {
            return model(tabulate(nudged.shape(),
                                  [&](std::size_t i) { return nudged[i] < 0 ? 0 : nudged[i]; }));
        };
    } else if (fit == "l2") {
        if (const double deviation = noise(b); deviation > 0)
            described.deviation = [deviation](std::size_t /*i*/) { return deviation; };
    }
    return described;
}

Spec misfit(const std::string& fit, const Array& b, const Array& background) {
    const auto less_background = [&](bool from_b) {
        return tabulate(b.shape(),
                        [&](std::size_t i) { return (from_b ? b[i] : 0) - background[i]; });
    };
    if (fit != "poisson")
        return {fit == "l2" ? "squared-l2" : "l1",
                {{"center", background.empty() ? b : less_background(true)}}};
    if (b.shape().is_complex())
        throw Error("image is complex, and `fit=poisson` takes counts, which must be real");
    for (std::size_t i = 0; i < b.size(); ++i)
        if (b[i] < 0)
            throw Error("image holds " + detail::text(b[i]) + " at index " + std::to_string(i) +
                        ", and `fit=poisson` takes no negative counts");
    Spec divergence{"kullback-leibler", {{"counts", b}}};
    if (!background.empty())
        divergence.arguments.emplace("center", less_background(false));
    return divergence;
}

std::vector<double> per_axis(const Setup& setup, const std::string& name, const Shape& space) {
    const Array given = setup.array(name);
    if (given.shape().is_complex() || (given.size() != 1 && given.size() != space.rank()))
        throw Error(name + " has " + std::to_string(given.size()) +
                    " numbers, and must have one, or one for each axis of " + space.text());
    std::vector<double> values(space.rank());
    for (std::size_t axis = 0; axis < values.size(); ++axis)
        values[axis] = given[axis % given.size()];
    return values;
}

} // namespace proxkit::modelling
