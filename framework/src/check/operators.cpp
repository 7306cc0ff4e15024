#include "dot_test.hpp"
#include "linalg/rows.hpp"
#include "suites.hpp"
#include "vectors.hpp"

#include <numbers>

namespace proxkit::detail::checks {
namespace {

/// A or Aᵀ.
template <Real T>
struct Direction {
    const LinearOperator<T>& map;
    bool forward;

    [[nodiscard]] const char* name() const { return forward ? "apply" : "adjoint"; }
    [[nodiscard]] std::size_t inputs() const {
        return (forward ? map.domain() : map.range()).size();
    }
    [[nodiscard]] std::size_t outputs() const { return Direction{map, !forward}.inputs(); }

    Reals<T> operator()(const Reals<T>& in) const {
        Reals<T> out = unwritten<T>(outputs());
        forward ? map.apply(in, out) : map.adjoint(in, out);
        demand(all_finite(out), "{} gives NaN or ∞, or does not set every entry of its output",
               name());
        return out;
    }
};

/// ⟨Ax, y⟩ = ⟨x, Aᵀy⟩. For random y of order 1 the product is about ‖Ax‖, far below ‖Ax‖·‖y‖, and
/// against that scale a fault at the boundary of a large image still shows.
template <Real T>
void dot_test(const LinearOperator<T>& map, Random& random, double room) {
    const Reals<T> x = noise<T>(map.domain().size(), random);
    const Reals<T> y = noise<T>(map.range().size(), random);
    const Reals<T> image = Direction<T>{map, true}(x), back = Direction<T>{map, false}(y);
    const double left = inner(image, y), right = inner(x, back);
    demand(std::abs(left - right) <= room * (length(image) + length(back)),
           "for random x and y, ⟨Ax, y⟩ is {:.9g} and ⟨x, Aᵀy⟩ is {:.9g}", left, right);
}

template <Real T>
void require_same(const Reals<T>& a, const Reals<T>& b, double size, const std::string& what) {
    demand(distance(a, b) <= tolerance<T> * size, "{} differ by {:.3g}, against a size of {:.3g}",
           what, distance(a, b), size);
}

template <Real T>
void linearity(const Direction<T>& map, Random& random) {
    const Reals<T> u = noise<T>(map.inputs(), random), v = noise<T>(map.inputs(), random);
    const Reals<T> of_u = map(u), of_v = map(v);
    const double size = length(of_u) + length(of_v);
    require_same(map(mix(-3, u, 0.5, v)), mix(-3, of_u, 0.5, of_v), 3 * size,
                 fmt::format("{0}(v/2 − 3u) and {0}(v)/2 − 3·{0}(u)", map.name()));
    require_same(map(u), of_u, size, fmt::format("two calls of {} on one input", map.name()));
}

/// Each step of the power method gives a lower bound on ‖A‖.
template <Real T>
void declared_norm(const LinearOperator<T>& map, Random& random) {
    const double bound = map.traits().norm_bound.value_or(1);
    Reals<T> x = noise<T>(map.domain().size(), random);
    double reached = 0;
    for (int round = 0; round < (is_large(map.domain()) ? 4 : 100) && length(x) > 0; ++round) {
        const Reals<T> image = Direction<T>{map, true}(mix(1 / length(x), x, 0, x));
        reached = std::max(reached, length(image));
        x = Direction<T>{map, false}(image);
    }
    demand(reached <= bound * (1 + tolerance<T>),
           "it declares ‖A‖ ≤ {:.9g}, and stretches a vector by {:.9g}", bound, reached);
}

template <Real T>
void orthonormal_rows(const LinearOperator<T>& map, Random& random) {
    const Direction<T> apply{map, true}, adjoint{map, false};
    const Reals<T> b = noise<T>(adjoint.inputs(), random), v = noise<T>(apply.inputs(), random);
    require_same(apply(adjoint(b)), b, length(b), "y and AAᵀy");

    const auto set = map.level_set(Array(map.range(), b));
    const Reals<T> nearest = mix(1, v, 1, adjoint(mix(1, b, -1, apply(v))));
    Reals<T> out = unwritten<T>(v.size()), in_place = v;
    set->project(v, out);
    set->project(in_place, in_place);
    require_same(out, nearest, length(v), "its level set's projection and v + Aᵀ(b − Av)");
    require_same(in_place, out, length(v), "its level set's projections in and out of place");
}

/// What call(window on `in`, tile of the output) writes, on tiles of random widths.
template <Real T, class Call>
Reals<T> by_tiles(const LinearOperator<T>& map, const Reals<T>& in, Reals<T> out, Random& random,
                  const Call& call) {
    const std::size_t sites = map.domain().size() / map.traits().planes, slab = map.traits().slab;
    over_random_runs(sites, slab > 0 ? slab : 2, random, [&](std::size_t first, std::size_t width) {
        const auto source = Tile<const T>::whole(in, in.size() / sites);
        const LooseTile<T> before(source.part((first + sites - slab) % sites, slab));
        const LooseTile<T> here(source.part(first, width));
        const LooseTile<T> after(source.part((first + width) % sites, slab));
        const LooseTile<T> target(Tile<const T>::whole(out, out.size() / sites).part(first, width));
        call(Window<T>{before.tile(), here.tile(), after.tile()}, target.tile());
        target.copy_into(out);
    });
    return out;
}

template <Real T>
void local_tiles(const Direction<T>& direction, Random& random) {
    const Reals<T> in = noise<T>(direction.inputs(), random), whole = direction(in);
    const auto call = [&](const Window<T>& window, Tile<T> to) {
        direction.forward ? direction.map.apply(window, to) : direction.map.adjoint(window, to);
    };
    require_same(by_tiles(direction.map, in, unwritten<T>(whole.size()), random, call), whole,
                 length(whole), fmt::format("{} by tiles and as a whole", direction.name()));
}

/// In place, with a radius that some sites exceed.
template <Real T>
void ascent(const LinearOperator<T>& map, Random& random) {
    const std::size_t size = map.range().size(), sites = map.domain().size() / map.traits().planes;
    const Reals<T> x = noise<T>(map.domain().size(), random), y = noise<T>(size, random);
    for (const auto& [is_shifted, kept] : {std::pair(false, -0.5), {true, -0.5}, {false, -1}}) {
        const bool shifts = is_shifted;
        const auto keep = static_cast<T>(kept);
        const Reals<T> shift = noise<T>(size, random, shifts ? 1 : 0);
        Reals<T> v = mix(1, mix(1, y, 1, shift), 0.25, Direction<T>{map, true}(x));
        const auto radius = static_cast<T>(length(v) / std::sqrt(static_cast<double>(sites)));
        project_groups(v, sites, 1, radius);
        const auto call = [&](const Window<T>& window, Tile<T> to) {
            map.ascend(
                window,
                {to, shifts ? to.of(std::span(shift)) : Tile<const T>(), 0.25, radius, keep, 1.5},
                to);
        };
        require_same(by_tiles(map, x, y, random, call), mix(keep, y, 1.5, v), length(y) + length(v),
                     "its dual step in one pass and in parts");
    }
}

template <Real T>
void entries(const LinearOperator<T>& map, const SparseMatrix& matrix, Random& random) {
    const Reals<T> x = noise<T>(map.domain().size(), random), image = Direction<T>{map, true}(x);
    Reals<T> summed(image.size());
    double size = 0;
    for_each_entry(matrix, [&](std::size_t i, std::size_t j, double a) {
        summed[i] += static_cast<T>(a * x[j]);
        size = std::hypot(size, a * x[j]);
    });
    require_same(summed, image, size, "its entries times x, and Ax");
}

/// A subset's rows must be those of the whole, both ways.
template <Real T>
void subsets(const LinearOperator<T>& map, std::size_t axis, Random& random) {
    const std::size_t views = map.range()[axis];
    const Subset some{random.below(views), 1 + random.below(views)};
    std::size_t line = map.range().size();
    for (std::size_t k = 0; k <= axis; ++k)
        line /= map.range()[k];
    const Reals<T> x = noise<T>(map.domain().size(), random), image = Direction<T>{map, true}(x);
    Reals<T> picked, others_cleared(image.size());
    for (std::size_t i = 0; i < image.size(); ++i)
        if (const std::size_t view = i / line % views;
            view >= some.first && (view - some.first) % some.stride == 0)
            picked.push_back(others_cleared[i] = image[i]);
    Reals<T> part = unwritten<T>(picked.size()), back = unwritten<T>(x.size());
    map.apply(some, x, part);
    map.adjoint(some, picked, back);
    require_same(part, picked, length(image), "apply on a subset and on all views");
    const Reals<T> whole = Direction<T>{map, false}(others_cleared);
    require_same(back, whole, length(whole), "adjoint on a subset and on all views");
}

template <Real T>
void non_negative(const Direction<T>& direction, Random& random) {
    Reals<T> unit(direction.inputs());
    unit[random.below(unit.size())] = 1;
    const Reals<T> column = direction(unit);
    demand(std::ranges::min(column) >= -tolerance<T> * length(column),
           "it declares no entry below 0, and has one of {:.3g}", std::ranges::min(column));
}

/// A wave of one random frequency must be an eigenvector of AᵀA, with that frequency's gain.
template <Real T>
void symbol(const LinearOperator<T>& map, const Symbol& given, Random& random) {
    const Shape& grid = given.grid;
    const std::size_t frequency = random.below(grid.size()),
                      site = map.domain().size() / grid.size();
    Reals<T> wave(map.domain().size());
    for (std::size_t i = 0; i < wave.size(); ++i) {
        double product = 1, phase = 1;
        for (std::size_t axis = grid.rank(), j = i / site, k = frequency; axis-- > 0;
             j /= grid[axis], k /= grid[axis]) {
            const double angle = std::numbers::pi * double(k % grid[axis]) / double(grid[axis]);
            product *= std::cos(angle * (double(j % grid[axis]) + 0.5));
            phase += 2 * angle * double(j % grid[axis]);
        }
        wave[i] = static_cast<T>(given.basis == Symbol::Basis::cosine ? product : std::cos(phase));
    }
    const Direction<T> apply{map, true}, adjoint{map, false};
    const Reals<T> back = adjoint(apply(wave)), any = noise<T>(wave.size(), random);
    const double gain =
        given.gains.empty() ? inner(back, wave) / inner(wave, wave) : given.gains[frequency];
    const double usual = length(adjoint(apply(any))) / length(any);
    require_same(back, mix(gain, wave, 0, wave), (usual + gain) * length(wave),
                 "AᵀA times a wave, and the wave times its gain");
}

} // namespace

template <Real T>
void check_operator(const LinearOperator<T>& map, Random& random, Report& report) {
    const auto both_ways = [&](const char* name, void (*check)(const Direction<T>&, Random&)) {
        report.run(name, [&] {
            for (const bool forward : {true, false})
                check({map, forward}, random);
        });
    };
    const OperatorTraits& traits = map.traits();
    report.run("adjoint", [&] {
        for (int round = 0; round < (is_large(map.domain()) ? 1 : 3); ++round)
            dot_test(map, random, tolerance<T>);
    });
    both_ways("linearity", linearity<T>);
    if (traits.norm_bound)
        report.run("norm-bound", [&] { declared_norm(map, random); });
    if (traits.orthonormal_rows)
        report.run("orthonormal-rows", [&] { orthonormal_rows(map, random); });
    if (traits.local)
        both_ways("tiles", local_tiles<T>);
    if (map.ascends())
        report.run("ascent", [&] { ascent(map, random); });
    if (traits.non_negative)
        both_ways("non-negative", non_negative<T>);
    if (const std::optional<std::size_t> axis = traits.axis_of_views)
        report.run("subsets", [&] { subsets(map, *axis, random); });
    report.run("entries", [&] {
        if (const auto matrix = map.entries(20'000))
            entries(map, *matrix, random);
    });
    report.run("symbol", [&] {
        const std::optional<Symbol> given = map.symbol();
        if (given && !given->is_approximate)
            symbol(map, *given, random);
        for (std::size_t k = 0; given && given->is_approximate && k < given->gains.size(); ++k)
            demand(given->gains[k] > 0, "its approximate symbol has a gain of {}", given->gains[k]);
    });
}

template <Real T>
void require_adjoint(const LinearOperator<T>& map) {
    Random random(1);
    try {
        dot_test(map, random, tolerance<float>);
    } catch (const Error& error) {
        if (std::string_view(error.what()).starts_with(map.label()))
            throw; // The operator's own.
        throw Error(fmt::format("{} fails the dot test of its adjoint: {}. See 'proxkit check'.",
                                map.label(), error.what()));
    }
}

template void check_operator(const LinearOperator<float>&, Random&, Report&);
template void check_operator(const LinearOperator<double>&, Random&, Report&);
template void require_adjoint(const LinearOperator<float>&);
template void require_adjoint(const LinearOperator<double>&);

} // namespace proxkit::detail::checks
