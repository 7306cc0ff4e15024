#pragma once

#include <proxkit/registry.hpp>

namespace proxkit::detail {

/// A problem in its general form: at least one block, and each term as a sum with no block twice.
struct Outline {
    /// Throws if the names of the blocks do not fit together.
    explicit Outline(const Problem& problem);

    [[nodiscard]] std::size_t block_named(const std::string& name) const;

    /// Gives every block its shape, or throws.
    template <Real T>
    void find_shapes(const Registry& registry);

    std::vector<Block> blocks;
    std::vector<Term> terms; ///< Those of g, and then those of h.

private:
    template <Real T>
    [[nodiscard]] std::optional<Shape> own_shape(const Registry& registry,
                                                 const Block& block) const;
    template <Real T>
    [[nodiscard]] std::optional<Shape> shape_from_sums(const Registry& registry,
                                                       const Block& block) const;

    bool is_named_;
};

/// All that is needed to make a problem's plugins once more. A start may be as large as x.
inline Problem without_start(Problem problem) {
    if (problem.shape)
        problem.x0 = {};
    problem.plain_inverse = {};
    return problem;
}

} // namespace proxkit::detail
