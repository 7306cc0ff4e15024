#include "facts.hpp"

#include "linalg/lanczos.hpp"
#include "preparation.hpp"

namespace proxkit::detail {
namespace {

/// All that the facts depend on: the operators, and which entries of the functions may differ in
/// their steps.
template <Real T>
Preparation::Key key_of(const Model<T>& model, const Outline& outline, Unknowns unknowns) {
    Preparation::Key key{"facts"};
    const auto add = [&](auto... numbers) {
        (key.words.append(" ").append(std::to_string(static_cast<std::size_t>(numbers))), ...);
    };
    add(sizeof(T), unknowns, model.terms_of_h);
    for (const auto& function : model.functions) {
        const FunctionTraits& traits = function->traits();
        add(traits.separable, traits.planes, traits.granule, traits.conjugate_strong_convexity > 0);
        key.words.append(" of ").append(function->shape().text());
    }
    for (const Link& link : model.links)
        add(link.term, link.block);
    for (const Term& term : outline.terms)
        for (const Summand& summand : term.sum)
            key.specs.push_back(&summand.A);
    return key;
}

} // namespace

template <Real T>
std::shared_ptr<const Facts> measure_and_rescale(Model<T>& model, const Registry& registry,
                                                 const Outline& outline, Unknowns unknowns) {
    const std::shared_ptr<Preparation>& preparation = registry.context().preparation;
    const Deadline deadline = registry.context().deadline;
    const auto key = preparation ? key_of(model, outline, unknowns) : Preparation::Key();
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
                                                          const Outline&, Unknowns);
template std::shared_ptr<const Facts> measure_and_rescale(Model<double>&, const Registry&,
                                                          const Outline&, Unknowns);

} // namespace proxkit::detail
