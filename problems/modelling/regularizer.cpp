#include "regularizer.hpp"

#include "arrays.hpp"
#include "fitting/fit.hpp"

#include <algorithm>
#include <utility>

namespace proxkit::modelling {
namespace {

double pitch_of(const Regularizer::Grid& grid) {
    return grid.spacing.empty() ? 1 : std::ranges::min(grid.spacing);
}

} // namespace

std::vector<Parameter> Regularizer::parameters(std::vector<Parameter> own,
                                               const std::string& other) {
    std::vector<std::string> choices{"tv", "tgv", "huber", "anisotropic"};
    choices.push_back(other.empty() ? "learned" : other);
    choices.emplace_back("auto");
    own.push_back(Parameter::choice(
        "regularizer", choices,
        std::string("The prior: tv for flat regions, tgv for shaded ones, huber for soft ones, "
                    "anisotropic for edges along the axes. auto tries each, and each boundary "
                    "unless one is given.") +
            (other.empty() ? " learned, which auto leaves out, is a network for photographs."
                           : "")));
    own.push_back(Parameter::number("tgv-ratio", "The weight of TGV's second order over its first, "
                                                 "in pixels; by default 2. More is nearer to TV.")
                      .above(0)
                      .optional());
    own.push_back(Parameter::number("huber-delta", "The slope below which huber is quadratic. By "
                                                   "default it suits the image's contrast.")
                      .above(0)
                      .optional());
    if (other.empty()) {
        own.push_back(
            Parameter::array("weights", "For learned: a .npz file of the network's layers.")
                .optional());
        own.push_back(Parameter::function("denoiser", "For learned: one in place of that network.")
                          .optional());
    }
    own.push_back(fitting::no_mend_parameter());
    return own;
}

Regularizer::Regularizer(const Setup& setup, Grid grid, const std::function<double()>& contrast,
                         Arguments& estimates)
    : name_(setup.choice("regularizer")), grid_(std::move(grid)) {
    for (const auto& [option, owner] : {std::pair("tgv-ratio", "tgv"),
                                        {"huber-delta", "huber"},
                                        {"weights", "learned"},
                                        {"denoiser", "learned"}})
        if (setup.is_given(option) && name_ != owner)
            throw Error(std::string(option) + " is for the regularizer " + owner +
                        ", and that is " + name_);
    ratio_ = setup.has("tgv-ratio") ? setup.number("tgv-ratio") : 2;
    if (setup.has("huber-delta")) {
        delta_ = setup.number("huber-delta");
    } else if (name_ == "huber") {
        delta_ = or_one(contrast()) / 30 / pitch_of(grid_);
        estimates.emplace("huber-delta", delta_);
    }
}

Regularizer Regularizer::over(Grid grid) const {
    Regularizer other = *this;
    other.grid_ = std::move(grid);
    return other;
}

Spec Regularizer::differences(const std::string& name, double unit) const {
    Spec map{name, {{"boundary", grid_.boundary}, {"channels", grid_.has_channels}}};
    std::vector<double> spacing = grid_.spacing;
    for (double& side : spacing)
        side /= unit;
    if (!spacing.empty())
        map.arguments.emplace("spacing", Array(spacing));
    return map;
}

Spec Regularizer::norm(double weight) const {
    return {"group-norm", {{"weight", weight}, {"coupled", grid_.has_channels && grid_.coupled}}};
}

void Regularizer::add_to(Problem& problem, double lambda) const {
    const Spec gradient = differences("gradient");
    if (const Shape& shape = problem.shape.value();
        name_ == "learned" && (shape.rank() != (grid_.has_channels ? 3 : 2) || shape.is_complex()))
        throw Error("the regularizer learned takes one real image of two axes beside any channels, "
                    "and x has shape " +
                    shape.text());
    if (name_ == "tv" || name_ == "learned") {
        problem.terms.push_back({norm(lambda), gradient});
    } else if (name_ == "huber") {
        problem.terms.push_back(
            {{"envelope", {{"of", norm(1)}, {"delta", delta_}, {"weight", lambda}}}, gradient});
    } else if (name_ == "tgv") {
        add_tgv(problem, lambda);
    } else if (grid_.has_channels && grid_.coupled) { // A group is the channels of one difference.
        const Shape& image = problem.shape.value();
        const std::size_t channels = image.extents().back();
        const Shape groups({1, (image.rank() - 1) * image.elements() / channels, channels},
                           image.is_complex());
        problem.terms.push_back(
            {norm(lambda), chain({{"reshape", {{"shape", groups}}}, gradient})});
    } else {
        problem.terms.push_back({{"l1", {{"weight", lambda}}}, gradient});
    }
}

double Regularizer::take_tv_from(Problem& problem) {
    const auto tv =
        std::ranges::find(problem.terms, "gradient", [](const Term& term) { return term.A.name; });
    double lambda = *tv->g.arguments.at("weight").number();
    if (const auto spacing = tv->A.arguments.find("spacing"); spacing != tv->A.arguments.end())
        lambda /= std::ranges::min(spacing->second.array()->values<double>());
    problem.terms.erase(tv);
    return lambda;
}

/// Bredies, Kunisch and Pock (2010): the least ‖Dx + w‖ + ratio·‖Ew‖ over all fields w. Lengths
/// count in pixels, which keeps the two blocks in one unit.
void Regularizer::add_tgv(Problem& problem, double lambda) const {
    const double pitch = pitch_of(grid_);
    problem.blocks = {{.name = "x", .f = std::exchange(problem.f, "zero"), .auxiliary = true},
                      {.name = "w", .auxiliary = true}};
    problem.terms.push_back(
        {.g = norm(lambda / pitch), .sum = {{"x", differences("gradient", pitch)}, {"w"}}});
    problem.terms.push_back({.g = norm(ratio_ * lambda / pitch),
                             .sum = {{"w", differences("symmetrized-gradient", pitch)}}});
}

} // namespace proxkit::modelling
