#include "layout.hpp"

#include <cmath>
#include <numeric>

namespace proxkit::detail {
namespace {

/// A few planes of this size stay in the first-level cache.
constexpr std::size_t tile_plane_bytes = 4096;
/// Up to this size, a whole plane stays in the second level, and cutting it costs more than it
/// saves.
constexpr std::size_t whole_plane_bytes = 32 << 10;
constexpr std::size_t line_bytes = 64;

std::size_t divide_up(std::size_t a, std::size_t b) {
    return (a + b - 1) / b;
}

void choose_planes(Space& space, std::optional<std::size_t> shared_sites) {
    const FunctionTraits& function = space.function;
    if (shared_sites)
        space.planes = space.shape.size() / *shared_sites;
    else if (function.separable)
        space.planes = function.planes;
    space.tiling.sites = space.shape.size() / space.planes;
    space.function_takes_tiles = function.separable &&
                                 (function.planes == 1 || function.planes == space.planes) &&
                                 space.tiling.sites % function.granule == 0;
    space.projects_by_tiles = space.projects_by_tiles && space.planes == 1;
}

std::size_t granule_of(const Space& space) {
    return std::lcm(space.function_takes_tiles ? space.function.granule : 1,
                    space.shape.is_complex() ? 2 : 1);
}

} // namespace

Layout::Layout(std::vector<Space> uncut, std::size_t block_count, std::vector<Map> links,
               std::size_t bytes_per_real)
    : spaces(std::move(uncut)), blocks(block_count), maps(std::move(links)),
      real_bytes(bytes_per_real) {
    const std::size_t shared_sites = common_sites();
    const std::vector<bool> is_shared = share_sites(shared_sites);
    std::size_t shared_granule = 1, most_sites = 0;
    for (std::size_t i = 0; i < spaces.size(); ++i) {
        choose_planes(spaces[i], is_shared[i] ? std::optional(shared_sites) : std::nullopt);
        most_sites = std::max(most_sites, spaces[i].tiling.sites);
        if (is_shared[i])
            shared_granule = std::lcm(shared_granule, granule_of(spaces[i]));
    }
    for (Map& map : maps)
        map.ascends = map.ascends && may_ascend(map);
    bool has_stencil = false;
    for (const Map& map : maps)
        if (map.takes_tiles && map.traits.slab > 0) {
            shared_granule = std::lcm(shared_granule, map.traits.slab);
            has_stencil = true;
        }

    // A stencil reads its neighbours, so under one no tile of x may be empty.
    const std::size_t wanted =
        most_sites * real_bytes <= whole_plane_bytes ? most_sites : tile_plane_bytes / real_bytes;
    const Tiling slabs = Tiling::of(shared_sites, shared_granule, wanted);
    tiles = has_stencil ? slabs.count() : divide_up(most_sites, wanted);

    const std::size_t line = line_bytes / real_bytes;
    for (std::size_t i = 0; i < spaces.size(); ++i) {
        Space& space = spaces[i];
        const std::size_t sites = space.tiling.sites;
        const std::size_t granule = is_shared[i] ? shared_granule : granule_of(space);
        space.tiling = has_stencil && is_shared[i]
                           ? slabs
                           : Tiling::of(sites, std::lcm(granule, line), divide_up(sites, tiles));
        // One spare line keeps the planes off each other's cache sets.
        space.scratch_stride = (divide_up(std::min(space.tiling.width, sites), line) + 1) * line;
        slot_bytes = std::max(slot_bytes, space.planes * space.scratch_stride * real_bytes);
    }
}

bool Layout::is_pointwise(const Map& map) const {
    return map.traits.local && map.traits.slab == 0 && map.traits.planes == 1 &&
           spaces[map.block].shape.size() == spaces[blocks + map.term].shape.size();
}

bool Layout::may_ascend(const Map& map) const {
    const Space& term = spaces[blocks + map.term];
    const double radius = real_bytes == sizeof(float) ? float(term.dual_radius) : term.dual_radius;
    return map.takes_tiles && !map.by_planes && map.traits.adds &&
           std::ranges::count(maps, map.term, &Map::term) == 1 && std::isnormal(radius) &&
           term.function_takes_tiles && term.function.planes == term.planes &&
           term.function.granule == 1;
}

/// A pointwise operator takes planes of any size, so the first of the others decides.
std::size_t Layout::common_sites() const {
    for (const Map& map : maps)
        if (map.traits.local && !is_pointwise(map))
            return spaces[map.block].shape.size() / map.traits.planes;
    std::size_t largest = 0;
    for (const Space& block : std::span(spaces).first(blocks))
        largest = std::max(largest, block.shape.size());
    return largest;
}

std::vector<bool> Layout::share_sites(std::size_t sites) {
    constexpr std::size_t most_planes = 16;
    std::vector<bool> is_shared(spaces.size());
    for (std::size_t b = 0; b < blocks; ++b) {
        const Shape& shape = spaces[b].shape;
        is_shared[b] = shape.size() % sites == 0 && shape.size() <= most_planes * sites &&
                       !(shape.is_complex() && sites % 2 != 0);
    }
    for (Map& map : maps) {
        const bool fits = spaces[map.block].shape.size() == map.traits.planes * sites;
        map.takes_tiles = map.traits.local && is_shared[map.block] && (fits || is_pointwise(map));
        map.by_planes = map.takes_tiles && !fits;
        if (map.takes_tiles)
            is_shared[blocks + map.term] = true;
    }
    return is_shared;
}

} // namespace proxkit::detail
