#include "model.hpp"

#include "joined.hpp"

#include <proxkit/detail/memory.hpp>

#include <fmt/format.h>

namespace proxkit::detail {
namespace {

void require_calls(const FunctionTraits& traits, const std::string& label, bool is_of_h) {
    if (is_of_h && !traits.lipschitz)
        throw Error("h is " + label + ", which has no Lipschitz gradient; make it a term g");
    if (!is_of_h && traits.lacks_prox)
        throw Error(label + " has a gradient and no prox, so it can only be the smooth term h");
}

/// The reals in the range of a local operator, and none for any other. Making it on the domain
/// itself may take as long as filling an x, so it is made on a corner of that.
template <Real T>
std::optional<double> range_from_a_corner(const Registry& registry, const Spec& spec,
                                          const Shape& domain) {
    std::vector<std::size_t> extents = domain.extents();
    for (std::size_t& extent : extents)
        extent = std::min<std::size_t>(extent, 4);
    try {
        const auto map = registry.with({}).notifying({}).linear_operator<T>(
            spec, Shape(extents, domain.is_complex()));
        if (map->traits().local)
            return static_cast<double>(domain.size()) * static_cast<double>(map->range().size()) /
                   static_cast<double>(map->domain().size());
    } catch (const Error&) { // Its data tell its domain.
    }
    return {};
}

/// Refuses what it can before any operator is made.
template <Real T>
void require_room_early(const Registry& registry, const Outline& outline,
                        std::span<const Shape> shapes, const Plan& plan, double primal) {
    constexpr double ample_ranges = 16;
    if (fits_in_memory(plan.bytes(primal, ample_ranges * primal)))
        return;
    double dual = 0;
    bool is_whole = true;
    for (const Term& term : outline.terms) {
        const Shape& domain = shapes[outline.block_named(term.sum[0].block)];
        const auto reals = range_from_a_corner<T>(registry, term.sum[0].A, domain);
        dual += reals.value_or(0);
        is_whole = is_whole && reals;
    }
    plan.require_room(shapes[0], primal, dual, is_whole);
}

double reals_in(std::span<const Shape> shapes) {
    double sum = 0;
    for (const Shape& shape : shapes)
        sum += static_cast<double>(shape.size());
    return sum;
}

} // namespace

template <Real T>
Model<T>::Model(const Registry& registry, const Outline& outline, const Plan& plan)
    : blocks(outline.blocks.size()), terms_of_h(outline.terms_of_h) {
    std::vector<Shape> shapes = outline.shapes<T>(registry);
    const double primal = reals_in(shapes);
    require_room_early<T>(registry, outline, shapes, plan, primal);
    for (std::size_t i = 0; i < outline.terms.size(); ++i)
        for (const Summand& summand : outline.terms[i].sum) {
            links.push_back({i, outline.block_named(summand.block)});
            operators.push_back(registry.linear_operator<T>(summand.A, shapes[links.back().block]));
            if (const Shape& range = operators.back()->range(); shapes.size() == blocks + i)
                shapes.push_back(range);
            else if (range != shapes.back())
                throw Error(fmt::format(
                    "term {} adds shape {} from the block '{}' to shape {} from '{}', and they "
                    "must be the same",
                    i + 1, range.text(), summand.block, shapes.back().text(),
                    outline.terms[i].sum[0].block));
        }
    plan.require_room(shapes[0], primal, reals_in(std::span(shapes).subspan(blocks)), true);

    for (std::size_t space = 0; space < shapes.size(); ++space) {
        functions.push_back(registry.function<T>(space < blocks ? outline.blocks[space].f
                                                                : outline.terms[space - blocks].g,
                                                 shapes[space]));
        labels.push_back(functions.back()->label());
        require_calls(functions.back()->traits(), labels.back(),
                      space + terms_of_h >= shapes.size());
    }
}

template <Real T>
std::shared_ptr<const LinearOperator<T>> Model<T>::joined(std::size_t term) const {
    if (blocks > 1)
        return std::make_shared<Joined<T>>(*this, term);
    return {std::shared_ptr<void>(), operators[term].get()};
}

template struct Model<float>;
template struct Model<double>;

} // namespace proxkit::detail
