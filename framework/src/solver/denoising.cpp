#include "denoising.hpp"

#include "linalg/service.hpp"
#include "start.hpp"

namespace proxkit::detail {
namespace {

bool has_denoiser(const Registry& registry, const Problem& problem) {
    const auto denoises = [&](const Spec& spec) {
        const Plugin& plugin =
            spec.plugin ? *spec.plugin : registry.find(Kind::function, spec.name);
        return plugin.declaration.service == Service::denoising;
    };
    return denoises(problem.f) || std::ranges::any_of(problem.terms, denoises, &Term::g) ||
           std::ranges::any_of(problem.blocks, denoises, &Block::f);
}

} // namespace

Options suited_to(const Registry& registry, const Problem& problem, Options options) {
    const bool is_default = options.scheme.name == Options().scheme.name && !options.scheme.plugin;
    const bool denoises = has_denoiser(registry, problem);
    if (problem.scheme && (denoises ? is_default : is_automatic(options)))
        options.scheme = *problem.scheme;
    if (denoises || options.warm_start.contains(cold_start))
        options.warm_start.clear();
    if (!denoises)
        return options;
    if (problem.scheme && !(options.x0.empty() && options.y0.empty())) {
        registry.warn("`x0` and `y0` are not used: this problem's denoiser has a start of its own");
        options.x0 = options.y0 = {};
    }
    if (const Plugin* scheme = provider_of(registry, Service::denoising, Kind::scheme);
        is_default && !problem.scheme && scheme != nullptr)
        options.scheme = scheme->declaration.name;
    if (options.certify)
        throw Error("`certify` bounds an objective, and a problem with a denoiser has none");
    if (options.tau)
        throw Error("`tau` means nothing to a denoiser; `sigma` and its weight set its steps");
    options.sigma = options.sigma.value_or(problem.sigma.value_or(1));
    return options;
}

void require_fitting_denoiser(const Engine& engine, const Scheme& scheme) {
    const auto denoises = [](const Space& space) { return space.function.denoises; };
    const auto count = std::ranges::count_if(engine.spaces(), denoises);
    if (scheme.planned_steps() == 0) {
        if (count > 0)
            throw Error(scheme.label() + " needs convex functions, and one is a denoiser; leave "
                                         "out `scheme`");
        return;
    }
    if (count != 1 || engine.parts(Side::primal) > 1)
        throw Error(scheme.label() + " takes one denoiser and one block, and the problem has " +
                    std::to_string(count) + " and " + std::to_string(engine.parts(Side::primal)));
    for (std::size_t term = 0; term < engine.parts(Side::dual); ++term)
        if (denoises(engine.spaces(Side::dual)[term]) && !is_isometry(engine, term))
            throw Error("the operator of a denoiser's term must be orthogonal, as the identity is");
}

} // namespace proxkit::detail
