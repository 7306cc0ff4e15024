#include <proxkit/elementwise.hpp>
#include <proxkit/simd.hpp>

namespace proxkit {
namespace {

/// Σⱼ ‖uⱼ‖, where the group uⱼ runs along the first axis. After a gradient this is isotropic total
/// variation. Each prox scales a group by a factor that depends on its length alone:
///
///     prox_{t·h}(v)ⱼ = max(0, 1 − t/‖vⱼ‖)·vⱼ,    prox_{t·h*}(v)ⱼ = min(1, 1/‖vⱼ‖)·vⱼ.
template <Real T>
class GroupNorm final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {
            .name = "group-norm",
            .summary = "Σⱼ ‖uⱼ‖₂, with groups along the first axis; isotropic TV after a gradient",
            .parameters = {Parameter::flag("coupled",
                                           "A group also spans the last axis, the channels.")},
            .details =
                "An array of weights has one for each group: one for each pixel, after a gradient.",
            .example = "group-norm(weight=0.1)"};
    }

    explicit GroupNorm(const Setup& setup) : ProxFunction<T>(setup.shape(), traits_of(setup)) {}

private:
    using Batch = simd::Batch<T>;
    static constexpr std::size_t lanes = simd::lanes<T>;

    static FunctionTraits traits_of(const Setup& setup) {
        const Shape& shape = setup.shape();
        const std::size_t channels =
            setup.flag("coupled") && shape.rank() > 1 ? shape.extents().back() : 1;
        return {.conjugate_indicator = true,
                .separable = true,
                .planes = shape.rank() > 0 ? shape[0] : 1,
                .granule = channels * (shape.is_complex() ? 2 : 1),
                .has_conjugate_value = true,
                .has_weights = true};
    }

    /// 1/√squares, made finite so that 0/0 comes out as 0.
    static Batch inverse_length(Batch squares) {
        using Limits = std::numeric_limits<T>;
        return simd::inverse_sqrt(
            simd::min(simd::max(squares, Batch(Limits::min())), Batch(Limits::max())));
    }

    double do_value(Tile<const T> u) const override { return value_with(Unweighted(), u); }

    double do_weighted_value(Tile<const T> weights, Tile<const T> u) const override {
        return value_with(weights_in(weights), u);
    }

    double do_conjugate_value(Tile<const T> y) const override {
        const Batch limit(1 + 2 * rounding_slack<T>), none(T(0));
        const auto excess = [&](Batch squares, auto...) {
            return simd::max(squares - limit, none);
        };
        return zero_if(sum(y, excess) == 0);
    }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        shrink(Unweighted(), step, v, out);
    }

    void do_weighted_prox(double step, Tile<const T> weights, Tile<const T> v,
                          Tile<T> out) const override {
        shrink(weights_in(weights), step, v, out);
    }

    void do_prox_conjugate(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        project(Unweighted(), v, out);
    }

    void do_weighted_prox_conjugate(double /*step*/, Tile<const T> weights, Tile<const T> v,
                                    Tile<T> out) const override {
        project(weights_in(weights), v, out);
    }

    /// Where a batch of groups lies in a tile: `count` of them, `granule` sites apart.
    struct Place {
        std::size_t plane, site, count, granule = 1;
    };

    struct Unweighted {
        Batch operator()(Place /*place*/) const { return Batch(T(1)); }
    };

    static auto weights_in(Tile<const T> weights) {
        return [weights](Place place) {
            const T* first = &weights.plane(place.plane)[place.site];
            if (place.granule == 1 && place.count == lanes)
                return simd::load(first);
            std::array<T, lanes> each{};
            for (std::size_t group = 0; group < place.count; ++group)
                each[group] = first[group * place.granule];
            return simd::load(each.data());
        };
    }

    template <class Weights>
    double value_with(const Weights w, Tile<const T> u) const {
        return sum(u, [w](Batch squares, Place at) {
            return w(at) * (squares * inverse_length(squares));
        });
    }

    template <class Weights>
    void shrink(const Weights w, double step, Tile<const T> v, Tile<T> out) const {
        rescale(v, out, [w, t = Batch(T(step))](Batch squares, Place at) {
            return simd::max(Batch(T(0)), Batch(T(1)) - t * w(at) * inverse_length(squares));
        });
    }

    template <class Weights>
    void project(const Weights w, Tile<const T> v, Tile<T> out) const {
        rescale(v, out, [w](Batch squares, Place at) {
            return simd::min(Batch(T(1)), w(at) * inverse_length(squares));
        });
    }

    /// Calls visit(tile, first plane) on each set of planes that the groups span.
    template <class Visit>
    void over_stacks(Tile<const T> v, const Visit& visit) const {
        const std::size_t planes = this->traits().planes;
        for (std::size_t p = 0; p < v.planes; p += planes)
            visit(Tile<const T>{v.plane(p).data(), planes, v.width, v.stride, v.first, v.sites}, p);
    }

    /// The squared lengths of at most `lanes` groups.
    static Batch squared_lengths(Tile<const T> v, Place at) {
        const std::size_t i = at.site, count = at.count, granule = at.granule;
        Batch squares(T(0));
        if (granule == 1 && count == lanes) {
            for (std::size_t p = 0; p < v.planes; ++p) {
                const Batch values = simd::load(&v.plane(p)[i]);
                squares = simd::fma(values, values, squares);
            }
            return squares;
        }
        std::array<T, lanes> each{};
        for (std::size_t p = 0; p < v.planes; ++p)
            for (std::size_t group = 0; group < count; ++group)
                for (const T value : v.plane(p).subspan(i + group * granule, granule))
                    each[group] += value * value;
        return simd::load(each.data());
    }

    /// Σ term(squared length, place) over the groups, where term(0) = 0.
    template <class Term>
    double sum(Tile<const T> tile, const Term term) const {
        const std::size_t granule = this->traits().granule;
        std::array<double, lanes> totals{};
        over_stacks(tile, [&](Tile<const T> u, std::size_t first) {
            for (std::size_t group = 0, groups = u.width / granule; group < groups;
                 group += lanes) {
                std::array<T, lanes> terms{};
                const Place at{first, group * granule, std::min(lanes, groups - group), granule};
                simd::store(terms.data(), term(squared_lengths(u, at), at));
                for (std::size_t lane = 0; lane < lanes; ++lane)
                    totals[lane] += terms[lane];
            }
        });
        return std::accumulate(totals.begin(), totals.end(), 0.0);
    }

    /// Multiplies each group by factor(squared length, place).
    template <class Rule>
    void rescale(Tile<const T> tile, Tile<T> out, const Rule factor) const {
        const std::size_t granule = this->traits().granule;
        over_stacks(tile, [&](Tile<const T> v, std::size_t first) {
            std::size_t i = granule == 1 && v.planes == 2 ? rescale_pairs(v, out, factor) : 0;
            for (; granule <= 2 && i + lanes <= v.width; i += lanes) {
                const Place at{first, i, lanes};
                Batch squares = squared_lengths(v, at);
                if (granule == 2) // Both lanes of a complex number get the whole length.
                    squares += simd::exchange<1, T>(squares);
                const Batch factors = factor(squares, at);
                for (std::size_t p = 0; p < v.planes; ++p)
                    simd::store(&out.plane(first + p)[i], factors * simd::load(&v.plane(p)[i]));
            }
            for (; i < v.width; i += lanes * granule) {
                const std::size_t count = std::min(lanes, (v.width - i) / granule);
                const Place at{first, i, count, granule};
                std::array<T, lanes> factors{};
                simd::store(factors.data(), factor(squared_lengths(v, at), at));
                for (std::size_t p = 0; p < v.planes; ++p)
                    for (std::size_t group = 0, j = i; group < count; ++group)
                        for (std::size_t member = 0; member < granule; ++member, ++j)
                            out.plane(first + p)[j] = factors[group] * v.plane(p)[j];
            }
        });
    }

    /// A gray image's gradient, kept in registers. Returns the number of sites done.
    template <class Rule>
    static std::size_t rescale_pairs(Tile<const T> v, Tile<T> out, const Rule factor) {
        const T *in_across = v.plane(0).data(), *in_down = v.plane(1).data();
        T *out_across = out.plane(0).data(), *out_down = out.plane(1).data();
        const std::size_t end = v.width / lanes * lanes;
        for (std::size_t i = 0; i < end; i += lanes) {
            const Batch across = simd::load(in_across + i), down = simd::load(in_down + i);
            const Batch factors = factor(simd::fma(down, down, across * across), {0, i, lanes});
            simd::store(out_across + i, factors * across);
            simd::store(out_down + i, factors * down);
        }
        return end;
    }
};

PROXKIT_PLUGIN(GroupNorm);

} // namespace
} // namespace proxkit
