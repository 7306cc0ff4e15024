#pragma once

#include <proxkit/registry.hpp>

namespace proxkit::detail {

/// A problem in its general form: at least one block, and each term as a sum with no block twice.
/// It has all that is needed to make the plugins, and no starts, which may be as large as x.
struct Outline {
    /// Throws if the names of the blocks do not fit together.
    explicit Outline(const Problem& problem);

    [[nodiscard]] std::size_t block_named(const std::string& name) const;

    /// Of every block. Throws if nothing tells one.
    template <Real T>
    [[nodiscard]] std::vector<Shape> shapes(const Registry& registry) const;

    std::vector<Block> blocks;
    std::vector<Term> terms; ///< Those of g, and then those of h.
    std::size_t terms_of_h;

private:
    template <Real T>
    void find_shapes(const Registry& registry);
    template <Real T>
    [[nodiscard]] std::optional<Shape> own_shape(const Registry& registry,
                                                 const Block& block) const;
    template <Real T>
    [[nodiscard]] std::optional<Shape> shape_from_sums(const Registry& registry,
                                                       const Block& block) const;

    bool is_named_;
};

using SharedOutline = std::shared_ptr<const Outline>;

/// The start that a problem gives one of its blocks, or else an empty array.
const Array& start_of(const Problem& problem, std::size_t block);

} // namespace proxkit::detail
