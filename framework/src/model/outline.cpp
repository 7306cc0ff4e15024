#include "outline.hpp"

#include "base/guard.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

namespace proxkit::detail {
namespace {

template <Real T>
bool takes_shape(const Registry& registry, const Spec& function, const Shape& shape) {
    try {
        return registry.function<T>(function, shape) != nullptr;
    } catch (const Error&) {
        return false;
    }
}

/// An array has the argument's shape. So may a matrix, but else it multiplies the argument.
template <Real T>
std::optional<Shape> shape_of_arrays(const Registry& registry, const Spec& function) {
    const Plugin& plugin =
        function.plugin ? *function.plugin : registry.find(Kind::function, function.name);
    const std::vector<Parameter>& declared = plugin.declaration.parameters;
    std::optional<Shape> columns;
    for (const auto& [name, value] : function.arguments) {
        const auto parameter = std::ranges::find(declared, name, &Parameter::name);
        const bool is_matrix =
            parameter != declared.end() && parameter->type == Parameter::Type::matrix;
        const Array* array = value.array();
        if (array != nullptr && array->size() > 1 &&
            (!is_matrix || takes_shape<T>(registry, function, array->shape())))
            return array->shape();
        const Shape shape = value.sparse()     ? value.sparse()->shape
                            : array != nullptr ? array->shape()
                                               : Shape();
        if (is_matrix && shape.rank() == 2)
            columns = Shape{shape[1]};
    }
    return columns;
}

bool is_default(const Spec& spec, const Spec& usual) {
    return spec.name == usual.name && spec.arguments.empty() && !spec.plugin;
}

bool is_word(const std::string& name) {
    return !name.empty() && std::ranges::all_of(name, [](unsigned char c) {
        return std::isalnum(c) != 0 || c == '_' || c == '-';
    });
}

} // namespace

const Array& start_of(const Problem& problem, std::size_t block) {
    const bool is_of_x = block == 0 && (problem.blocks.empty() || problem.blocks[0].x0.empty());
    return is_of_x ? problem.x0 : problem.blocks[block].x0;
}

Outline::Outline(const Problem& problem)
    : blocks(problem.blocks), terms(problem.terms), terms_of_h(problem.smooth.size()),
      is_named_(!blocks.empty()) {
    if (!is_named_)
        blocks.push_back({"x", problem.f});
    else if (!is_default(problem.f, Block().f))
        throw Error("f is '" + problem.f.name + "', but x has blocks; give each its own f");
    if (!blocks[0].shape)
        blocks[0].shape = problem.shape;
    for (std::size_t b = 0; b < blocks.size(); ++b) {
        if (const Array& start = start_of(problem, b); !blocks[b].shape && start.size() > 1)
            blocks[b].shape = start.shape();
        blocks[b].x0 = {};
    }
    for (const Block& block : blocks)
        if (!is_word(block.name) || std::ranges::count(blocks, block.name, &Block::name) > 1)
            throw Error("a block is named '" + block.name +
                        "', and each needs a name of its own, of letters, digits, - and _");

    terms.insert(terms.end(), problem.smooth.begin(), problem.smooth.end());
    if (terms.empty())
        throw Error("a problem needs at least one term g(Ax)");
    for (std::size_t i = 0; i < terms.size(); ++i) {
        Term& term = terms[i];
        if (term.sum.empty())
            term.sum.push_back({blocks[0].name, std::exchange(term.A, Summand().A)});
        if (!is_default(term.A, Summand().A))
            throw Error(fmt::format("term {} has both A and a sum; put A into the sum", i + 1));
        for (const Summand& summand : term.sum)
            if (std::ranges::count(term.sum, blocks[block_named(summand.block)].name,
                                   &Summand::block) > 1)
                throw Error(fmt::format("term {} has two operators on the block '{}', and may "
                                        "have one on each",
                                        i + 1, summand.block));
    }
    for (const Block& block : blocks)
        if (std::ranges::none_of(terms, [&](const Term& term) {
                return std::ranges::count(term.sum, block.name, &Summand::block) > 0;
            }))
            throw Error("no term acts on the block '" + block.name + "'");
}

std::size_t Outline::block_named(const std::string& name) const {
    const auto found = std::ranges::find(blocks, name, &Block::name);
    if (found != blocks.end())
        return static_cast<std::size_t>(found - blocks.begin());
    std::vector<std::string> names;
    for (const Block& block : blocks)
        names.push_back(block.name);
    throw Error(
        fmt::format("a term acts on the block '{}', and there is none of that name, only {}", name,
                    fmt::join(names, ", ")));
}

template <Real T>
void Outline::find_shapes(const Registry& registry) {
    const Registry quiet = registry.notifying({});
    for (Block& block : blocks)
        if (!block.shape)
            block.shape = own_shape<T>(quiet, block);
    for (std::size_t round = 0; round < blocks.size(); ++round)
        for (Block& block : blocks)
            if (!block.shape)
                block.shape = shape_from_sums<T>(quiet, block);
}

template <Real T>
std::vector<Shape> Outline::shapes(const Registry& registry) const {
    std::optional<Outline> completed;
    if (std::ranges::any_of(blocks, [](const Block& block) { return !block.shape; }))
        completed.emplace(*this).find_shapes<T>(registry);
    std::vector<Shape> all;
    all.reserve(blocks.size() + terms.size());
    for (const Block& block : completed ? completed->blocks : blocks) {
        const std::string name = is_named_ ? "the block '" + block.name + "'" : "x";
        if (!block.shape)
            throw Error("nothing in this problem tells the shape of " + name + "; give `shape`");
        if (block.shape->size() == 0)
            throw Error(name + " has shape " + block.shape->text() + ", and must not be empty");
        all.push_back(*block.shape);
    }
    return all;
}

template <Real T>
std::optional<Shape> Outline::own_shape(const Registry& registry, const Block& block) const {
    for (const Term& term : terms)
        for (const Summand& summand : term.sum) {
            try {
                if (summand.block == block.name)
                    return registry.linear_operator<T>(summand.A)->domain();
            } catch (const UnknownShape&) { // Another may know.
            }
        }
    return shape_of_arrays<T>(registry, block.f);
}

/// The shape of a term that the block is added to, if its operator there keeps that shape.
template <Real T>
std::optional<Shape> Outline::shape_from_sums(const Registry& registry, const Block& block) const {
    for (const Term& term : terms) {
        const auto own = std::ranges::find(term.sum, block.name, &Summand::block);
        if (own == term.sum.end() || (!is_named_ && own->A.name != Summand().A.name))
            continue;
        std::optional<Shape> range = shape_of_arrays<T>(registry, term.g);
        for (const Summand& other : term.sum)
            if (const std::optional<Shape>& known = blocks[block_named(other.block)].shape)
                range = registry.linear_operator<T>(other.A, known)->range();
        try {
            if (range && registry.linear_operator<T>(own->A, range)->range() == *range)
                return range;
        } catch (const Error&) { // It does not take that shape.
        }
    }
    return {};
}

template std::vector<Shape> Outline::shapes<float>(const Registry&) const;
template std::vector<Shape> Outline::shapes<double>(const Registry&) const;

} // namespace proxkit::detail
