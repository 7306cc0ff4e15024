#include "layout.hpp"

#include <numeric>

namespace proxkit::detail {
namespace {

/// A few planes of this size stay in the first-level cache.
constexpr std::size_t tile_plane_bytes = 4096;
constexpr std::size_t line_bytes = 64;

std::size_t divide_up(std::size_t a, std::size_t b) {
    return (a + b - 1) / b;
}

void choose_planes(Space& space, std::size_t primal_size, bool shares_primal_tiles) {
    const FunctionTraits& function = space.function;
    if (shares_primal_tiles)
        space.planes = space.shape.size() / primal_size;
    else if (function.separable)
        space.planes = function.planes;
    space.tiling.sites = space.shape.size() / space.planes;
    space.function_takes_tiles = function.separable &&
                                 (function.planes == 1 || function.planes == space.planes) &&
                                 space.tiling.sites % function.granule == 0;
}

std::size_t granule_of(const Space& space) {
    return std::lcm(space.function_takes_tiles ? space.function.granule : 1,
                    space.map.slab > 0 ? space.map.slab : (space.shape.is_complex() ? 2 : 1));
}

} // namespace

Layout::Layout(std::vector<Space> uncut, std::size_t bytes_per_real)
    : spaces(std::move(uncut)), real_bytes(bytes_per_real) {
    spaces[0].map.local = true;
    const std::size_t primal_size = spaces[0].shape.size();
    std::size_t shared_granule = 1, most_sites = 0;
    bool has_stencil = false;
    for (Space& space : spaces) {
        choose_planes(space, primal_size, space.map.local);
        most_sites = std::max(most_sites, space.tiling.sites);
        if (space.map.local) {
            shared_granule = std::lcm(shared_granule, granule_of(space));
            has_stencil = has_stencil || space.map.slab > 0;
        }
    }

    // A stencil reads its neighbours, so under one no tile of x may be empty.
    const std::size_t wanted = tile_plane_bytes / real_bytes;
    const Tiling slabs = Tiling::of(primal_size, shared_granule, wanted);
    tiles = has_stencil ? slabs.count() : divide_up(most_sites, wanted);

    const std::size_t line = line_bytes / real_bytes;
    for (Space& space : spaces) {
        const std::size_t sites = space.tiling.sites;
        const std::size_t granule = space.map.local ? shared_granule : granule_of(space);
        space.tiling = has_stencil && space.map.local
                           ? slabs
                           : Tiling::of(sites, std::lcm(granule, line), divide_up(sites, tiles));
        // One spare line keeps the planes off each other's cache sets.
        space.scratch_stride = (divide_up(std::min(space.tiling.width, sites), line) + 1) * line;
        slot_bytes = std::max(slot_bytes, space.planes * space.scratch_stride * real_bytes);
    }
}

} // namespace proxkit::detail
