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

    [[nodiscard]] std::optional<double> dual_radius() const override { return 1; }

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
        return value_with(Weighted{weights}, u);
    }

    double do_conjugate_value(Tile<const T> y) const override {
        const Batch limit(1 + 2 * rounding_slack<T>), none(T(0));
        const auto excess = [&](Batch squares, auto...) {
            return simd::max(squares - limit, none);
        };
        return zero_if(sum(y, excess) == 0);
    }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        rescale(Shrink{T(step)}, Unweighted(), v, out);
    }

    void do_weighted_prox(double step, Tile<const T> weights, Tile<const T> v,
                          Tile<T> out) const override {
        rescale(Shrink{T(step)}, Weighted{weights}, v, out);
    }

    void do_prox_conjugate(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        rescale(Project(), Unweighted(), v, out);
    }

    void do_weighted_prox_conjugate(double /*step*/, Tile<const T> weights, Tile<const T> v,
                                    Tile<T> out) const override {
        rescale(Project(), Weighted{weights}, v, out);
    }

    /// The two factors, from a group's squared length and its weight.
    struct Shrink {
        T step;
        Batch operator()(Batch squares, Batch weight) const {
            return simd::max(Batch(T(0)),
                             Batch(T(1)) - Batch(step) * weight * inverse_length(squares));
        }
    };
    struct Project {
        Batch operator()(Batch squares, Batch weight) const {
            return simd::min(Batch(T(1)), weight * inverse_length(squares));
        }
    };

    /// Where a batch of groups lies in a tile: `count` of them, `granule` sites apart.
    struct Place {
        std::size_t plane, site, count, granule = 1;
    };

    struct Unweighted {
        Batch operator()(Place /*place*/) const { return Batch(T(1)); }
    };

    struct Weighted {
        Tile<const T> weights;
        Batch operator()(Place place) const {
            const T* first = &weights.plane(place.plane)[place.site];
            if (place.granule == 1 && place.count == lanes)
                return simd::load(first);
            std::array<T, lanes> each{};
            for (std::size_t group = 0; group < place.count; ++group)
                each[group] = first[group * place.granule];
            return simd::load(each.data());
        }
    };

    template <class Weights>
    double value_with(const Weights w, Tile<const T> u) const {
        return sum(u, [w](Batch squares, Place at) {
            // Up to this width the divider keeps up.
            return w(at) *
                   (sizeof(Batch) <= 32 ? simd::sqrt(squares) : squares * inverse_length(squares));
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
    [[gnu::always_inline]] static Batch squared_lengths(Tile<const T> v, Place at) {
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

    /// Calls body(Planes) if each group is one entry from each of 1 to 3 planes, as after the
    /// gradient of a real array. Such a group fits in registers. Returns the sites that it covers.
    template <class Body>
    [[nodiscard]] std::size_t in_registers(Tile<const T> v, const Body& body) const {
        if (this->traits().granule > 1 || v.planes > 3)
            return 0;
        const std::size_t end = v.width / lanes * lanes;
        if (v.planes == 1)
            body.template operator()<1>(end);
        else if (v.planes == 2)
            body.template operator()<2>(end);
        else
            body.template operator()<3>(end);
        return end;
    }

    template <std::size_t Planes>
    [[gnu::always_inline]] static Batch squares_at(const T* first, std::size_t stride) {
        Batch squares = simd::load(first) * simd::load(first);
        for (std::size_t p = 1; p < Planes; ++p)
            squares =
                simd::fma(simd::load(first + p * stride), simd::load(first + p * stride), squares);
        return squares;
    }

    /// Σ term(squared length, place) over the groups, where term(0) = 0.
    template <class Term>
    double sum(Tile<const T> tile, const Term term) const {
        // So many terms are added in T, which loses little more than each term's own rounding.
        constexpr std::size_t few = 32 * lanes;
        const std::size_t granule = this->traits().granule;
        double total = 0;
        over_stacks(tile, [&](Tile<const T> stack, std::size_t first) {
            for (std::size_t skip = 0; skip < stack.width; skip += few * granule) {
                const Tile<const T> u =
                    stack.part(skip, std::min(few * granule, stack.width - skip));
                Batch terms(T(0));
                std::size_t i = in_registers(u, [&]<std::size_t Planes>(std::size_t end) {
                    Batch own(T(0));
                    for (std::size_t k = 0; k < end; k += lanes)
                        own += term(squares_at<Planes>(u.data + k, u.stride),
                                    Place{first, skip + k, lanes});
                    terms = own;
                });
                for (; i < u.width; i += lanes * granule) {
                    const Place at{first, skip + i, std::min(lanes, (u.width - i) / granule),
                                   granule};
                    terms += term(squared_lengths(stack, at), at);
                }
                total += simd::sum(terms);
            }
        });
        return total;
    }

    /// Multiplies each group by its factor.
    template <class Rule, class Weights>
    void rescale(const Rule rule, const Weights w, Tile<const T> tile, Tile<T> out) const {
        over_stacks(tile, [&](const Tile<const T> v, std::size_t first) {
            const Tile<T> to{
                out.plane(first).data(), v.planes, v.width, out.stride, v.first, v.sites};
            const auto factor = [=](Batch squares, Place at) {
                return rule(squares, w({first, at.site, at.count, at.granule}));
            };
            const std::size_t done = in_registers(v, [=]<std::size_t Planes>(std::size_t end) {
                rescale_planes<Planes>(factor, v.part(0, end), to);
            });
            rescale_interleaved(factor, done, v, to);
        });
    }

    template <std::size_t Planes, class Factor>
    [[gnu::flatten]] static void rescale_planes(const Factor factor, const Tile<const T> v,
                                                const Tile<T> out) {
        const T* const from = v.data;
        T* const to = out.data;
        const std::size_t width = v.width, apart = v.stride, out_apart = out.stride;
        const auto rescale_batches = [&]<std::size_t Count>(std::size_t i) {
            std::array<Batch, Count> factors;
            for (std::size_t k = 0; k < Count; ++k)
                factors[k] = squares_at<Planes>(from + i + k * lanes, apart);
            for (std::size_t k = 0; k < Count; ++k)
                factors[k] = factor(factors[k], Place{0, i + k * lanes, lanes});
            for (std::size_t p = 0; p < Planes; ++p)
                for (std::size_t k = 0; k < Count; ++k)
                    simd::store(to + p * out_apart + i + k * lanes,
                                factors[k] * simd::load(from + p * apart + i + k * lanes));
        };
        // A factor is one long chain of operations, so several are worked out side by side.
        constexpr std::size_t together = 4;
        std::size_t i = 0;
        for (; i + together * lanes <= width; i += together * lanes)
            rescale_batches.template operator()<together>(i);
        for (; i < width; i += lanes)
            rescale_batches.template operator()<1>(i);
    }

    /// Any groups, from site i on.
    template <class Factor>
    void rescale_interleaved(const Factor factor, std::size_t i, Tile<const T> v,
                             Tile<T> out) const {
        const std::size_t granule = this->traits().granule;
        for (; granule <= 2 && i + lanes <= v.width; i += lanes) {
            const Place at{0, i, lanes};
            const Batch squares = squared_lengths(v, at);
            // Both lanes of a complex number get the whole length.
            const Batch factors =
                factor(granule == 2 ? squares + simd::exchange<1, T>(squares) : squares, at);
            for (std::size_t p = 0; p < v.planes; ++p)
                simd::store(&out.plane(p)[i], factors * simd::load(&v.plane(p)[i]));
        }
        for (; i < v.width; i += lanes * granule) {
            const Place at{0, i, std::min(lanes, (v.width - i) / granule), granule};
            std::array<T, lanes> factors{};
            simd::store(factors.data(), factor(squared_lengths(v, at), at));
            for (std::size_t p = 0; p < v.planes; ++p)
                for (std::size_t group = 0, j = i; group < at.count; ++group)
                    for (std::size_t member = 0; member < granule; ++member, ++j)
                        out.plane(p)[j] = factors[group] * v.plane(p)[j];
        }
    }
};

PROXKIT_PLUGIN(GroupNorm);

} // namespace
} // namespace proxkit
