#include "facts.hpp"

#include "linalg/lanczos.hpp"
#include "outline.hpp"
#include "preparation.hpp"

namespace proxkit::detail {
namespace {

/// All that the facts depend on: the operators, and which entries of the functions may differ in
/// their steps.
template <Real T>
Spec key_of(const Model<T>& model, const Problem& problem, Unknowns unknowns) {
    std::vector<double> structure{sizeof(T), static_cast<double>(unknowns),
                                  static_cast<double>(model.terms_of_h)};
    const auto add = [&](auto... numbers) {
        (structure.push_back(static_cast<double>(numbers)), ...);
    };
    std::vector<Spec> parts;
    for (const auto& function : model.functions) {
        const FunctionTraits& traits = function->traits();
        add(traits.separable, traits.planes, traits.granule, traits.conjugate_strong_convexity > 0);
        parts.emplace_back(function->shape().text());
    }
    for (const Link& link : model.links)
        add(link.term, link.block);
    for (const Term& term : Outline(problem).terms)
        for (const Summand& summand : term.sum)
            parts.push_back(summand.A);
    return {"facts", {{"structure", Array(structure)}, {"of", parts}}};
}

} // namespace

template <Real T>
std::shared_ptr<const Facts> measure_and_rescale(Model<T>& model, const Registry& registry,
                                                 const Problem& problem, Unknowns unknowns) {
    const std::shared_ptr<Preparation>& preparation = registry.context().preparation;
    const Deadline deadline = registry.context().deadline;
    const Spec key = preparation ? key_of(model, problem, unknowns) : "";
    if (const auto known = preparation ? preparation->find<Facts>(key) : nullptr) {
        rescale(model, known->scales);
        return known;
    }
    const auto facts = std::make_shared<Facts>();
    facts->scales = unknowns == Unknowns::preconditioned ? equilibrate(model, registry)
                                                         : Scales(model.functions.size());
    rescale(model, facts->scales);
    for (const auto& map : model.operators)
        facts->norms.push_back(norm_bound(*map, deadline));
    facts->were_cut_short = deadline.has_passed();
    return preparation && !facts->were_cut_short ? preparation->keep(key, facts) : facts;
}

template std::shared_ptr<const Facts> measure_and_rescale(Model<float>&, const Registry&,
                                                          const Problem&, Unknowns);
template std::shared_ptr<const Facts> measure_and_rescale(Model<double>&, const Registry&,
                                                          const Problem&, Unknowns);

} // namespace proxkit::detail
