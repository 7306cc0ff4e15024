#include "model.hpp"

#include "joined.hpp"
#include "outline.hpp"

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

} // namespace

template <Real T>
Model<T>::Model(const Registry& registry, const Problem& problem)
    : terms_of_h(problem.smooth.size()) {
    Outline outline(problem);
    outline.find_shapes<T>(registry);
    blocks = outline.blocks.size();

    // No scheme does with less than x, the next x and a copy for the result, and the same of y.
    constexpr std::size_t copies = 3;
    std::vector<Shape> shapes;
    std::size_t reals = 0;
    const auto add_space = [&](const Shape& shape) {
        shapes.push_back(shape);
        require_memory(reals += shape.size(), copies * sizeof(T),
                       "the leanest solve for an x of " + shapes[0].text());
    };
    for (const Block& block : outline.blocks)
        add_space(block.shape.value_or(Shape()));
    for (std::size_t i = 0; i < outline.terms.size(); ++i)
        for (const Summand& summand : outline.terms[i].sum) {
            links.push_back({i, outline.block_named(summand.block)});
            operators.push_back(registry.linear_operator<T>(summand.A, shapes[links.back().block]));
            if (const Shape& range = operators.back()->range(); shapes.size() == blocks + i)
                add_space(range);
            else if (range != shapes.back())
                throw Error(fmt::format(
                    "term {} adds shape {} from the block '{}' to shape {} from '{}', and they "
                    "must be the same",
                    i + 1, range.text(), summand.block, shapes.back().text(),
                    outline.terms[i].sum[0].block));
        }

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
