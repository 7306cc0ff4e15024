#include "mixing.hpp"

#include "control/constants.hpp"
#include "start.hpp"

#include <proxkit/config.hpp>
#include <proxkit/detail/extremes.hpp>

#include <cmath>

namespace proxkit::detail {
namespace {

/// What the arguments of a problem are like.
struct Survey {
    std::size_t largest_array = 0;
    bool suits_f32 = true;

    void add(double size) {
        suits_f32 = suits_f32 &&
                    (size == 0 || (size > rounding::least_in_f32 && size < rounding::most_in_f32));
    }

    void add(const Array& array) {
        largest_array = std::max(largest_array, array.size());
        const Extremes found = extremes_of(array);
        double largest = std::max(-found.least, found.most);
        if (std::isinf(largest)) { // As in a bound that only some entries have.
            largest = 0;
            for (std::size_t i = 0; i < array.size(); ++i)
                largest = std::isfinite(array[i]) ? std::max(largest, std::abs(array[i])) : largest;
        }
        add(largest);
    }

    void add(const Spec& spec) { // NOLINT(misc-no-recursion)
        // A plugin that the caller brings along, such as a Python object, expects what it asked
        // for.
        suits_f32 = suits_f32 && !spec.plugin;
        for (const auto& [name, value] : spec.arguments)
            if (const auto* specs = value.specs())
                for (const Spec& inner : *specs)
                    add(inner);
            else if (const auto matrix = value.sparse())
                add(matrix->values);
            else if (const Array* array = value.array())
                add(*array);
            else if (const double* number = value.number();
                     number != nullptr && !std::isinf(*number))
                add(std::abs(*number));
    }
};

bool holds_a_plugin(const Spec& spec) {
    return std::ranges::any_of(spec.arguments,
                               [](const auto& each) { return each.second.specs() != nullptr; });
}

} // namespace

bool begins_in_f32(const Problem& problem, const Outline& outline, const Options& options) {
    if (!options.mixed_precision || options.precision != Precision::f64 || !config::has_f32 ||
        !config::has_f64 || choose_unknowns(options) == Unknowns::as_given ||
        starts_at_solution(problem, options))
        return false;
    Survey survey;
    std::size_t largest_block = 0;
    double fewest = rounding::fewest_in_f32;
    for (std::size_t b = 0; b < outline.blocks.size(); ++b) {
        const Block& block = outline.blocks[b];
        survey.add(block.f);
        survey.add(start_of(problem, b));
        largest_block = std::max(largest_block, block.shape ? block.shape->size() : 0);
        if (holds_a_plugin(block.f))
            fewest = rounding::fewest_with_dear_f;
    }
    for (const Term& term : outline.terms) {
        survey.add(term.g);
        for (const Summand& summand : term.sum)
            survey.add(summand.A);
    }
    survey.add(options.x0);
    survey.add(options.y0);
    if (options.warm_start.contains("block0"))
        survey.add(options.warm_start.at("block0"));
    return survey.suits_f32 &&
           static_cast<double>(std::max(survey.largest_array, largest_block)) >= fewest;
}

} // namespace proxkit::detail
