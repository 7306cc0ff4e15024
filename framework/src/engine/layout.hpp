#pragma once

#include "base/tiling.hpp"
#include "model/model.hpp"

namespace proxkit::detail {

/// The space of one block of x, or of one Aᵢx.
struct Space {
    Shape shape;
    FunctionTraits function;
    bool projects_by_tiles = false; ///< See LevelSet::takes_tiles.
    bool is_of_h = false;
    double dual_radius = 0; ///< 0 if its function has none.
    bool is_level_set = false;

    std::size_t planes = 1;
    Tiling tiling{};
    std::size_t scratch_stride = 0; ///< From one plane to the next in a scratch slot.
    bool function_takes_tiles = false;
};

/// The operator of a link.
struct Map : Link {
    OperatorTraits traits;
    bool ascends = false; ///< It can, and is all of a term whose groups are its planes.
    bool takes_tiles = false;
    bool by_planes = false; ///< It knows no planes, and gets each as a part of a flat array.
};

/// Cuts every space into the same number of tiles, so that one sweep can work on them all. The
/// spaces that local operators join are stacks of planes of one size, and are cut at the same
/// sites.
struct Layout {
    Layout(std::vector<Space> uncut, std::size_t block_count, std::vector<Map> links,
           std::size_t bytes_per_real);

    [[nodiscard]] std::size_t terms() const { return spaces.size() - blocks; }

    std::vector<Space> spaces; ///< Of the blocks, and then of the terms.
    std::size_t blocks;
    std::vector<Map> maps;
    std::size_t real_bytes;
    std::size_t tiles = 1;
    std::size_t slot_bytes = 0; ///< Holds a tile of any space.

    /// Whether each entry of its output depends on the same entry of its input alone.
    [[nodiscard]] bool is_pointwise(const Map& map) const;

private:
    [[nodiscard]] bool may_ascend(const Map& map) const;
    [[nodiscard]] std::size_t common_sites() const;
    /// Decides which operators take tiles, and returns which spaces are cut alike.
    std::vector<bool> share_sites(std::size_t sites);
};

} // namespace proxkit::detail
