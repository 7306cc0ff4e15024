#include "mixing.hpp"

#include "control/constants.hpp"
#include "model/outline.hpp"
#include "start.hpp"

#include <proxkit/config.hpp>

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
        const auto largest = [](auto values) {
            double most = 0;
#pragma omp simd reduction(max : most)
            for (std::size_t i = 0; i < values.size(); ++i) {
                const double size = std::abs(values[i]);
                most = size > most && size < infinity ? size : most;
            }
            return most;
        };
        largest_array = std::max(largest_array, array.size());
        add(array.precision() == Precision::f32 ? largest(array.values<float>())
                                                : largest(array.values<double>()));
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

} // namespace

bool begins_in_f32(const Problem& problem, const Options& options) {
    if (!options.mixed_precision || options.precision != Precision::f64 || !config::has_f32 ||
        !config::has_f64 || options.scheme.name != Options().scheme.name || options.scheme.plugin ||
        choose_unknowns(options) == Unknowns::as_given)
        return false;
    Survey survey;
    const Outline outline(problem);
    std::size_t largest_block = 0;
    for (const Block& block : outline.blocks) {
        survey.add(block.f);
        survey.add(block.x0);
        largest_block = std::max(largest_block, block.shape ? block.shape->size() : 0);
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
    return survey.suits_f32 && static_cast<double>(std::max(survey.largest_array, largest_block)) >=
                                   rounding::fewest_in_f32;
}

} // namespace proxkit::detail
