#include "local.hpp"
#include "support/kernels/loops.hpp"

namespace proxkit {
namespace {

/// ‖[A; B]‖² ≤ ‖A‖² + ‖B‖².
template <Real T>
class Stack final : public support::MadeOfMembers<T> {
public:
    static Declaration declaration() {
        return {.name = "stack",
                .summary = "x ↦ (Ax, Bx, …)",
                .parameters = {Parameter::linear_operators("of", "The operators.")},
                .details =
                    "Results of one shape go along a new first axis, where group-norm takes its "
                    "groups. Results of several shapes are flattened and joined.",
                .example = "stack(of=[gradient, identity])"};
    }

    explicit Stack(const Setup& setup) : Stack(members_of(setup)) {}

private:
    explicit Stack(support::Members<T> members)
        : support::MadeOfMembers<T>(members.front()->domain(), range_of(members),
                                    traits_of(members)),
          members_(std::move(members)), summand_(this->domain().size()) {}

    static support::Members<T> members_of(const Setup& setup) {
        const std::vector<Spec>& specs = *setup.value("of").specs();
        std::optional<Shape> domain = support::given_shape(setup);
        for (const Spec& spec : specs)
            if (const auto told = domain ? nullptr : support::attempt<T>(setup, spec, {}))
                domain = told->domain();
        support::Members<T> members;
        for (const Spec& spec : specs)
            members.push_back(setup.registry().linear_operator<T>(spec, domain));
        return members;
    }

    static Shape range_of(const support::Members<T>& members) {
        const Shape& first = members.front()->range();
        bool alike = true;
        std::size_t elements = 0;
        for (const auto& map : members) {
            if (map->range().is_complex() != first.is_complex())
                throw Error("its members give shapes " + first.text() + " and " +
                            map->range().text() + "; compose the real one with as-complex");
            alike = alike && map->range() == first;
            elements += map->range().elements();
        }
        return alike ? support::joined({members.size()}, first)
                     : Shape({elements}, first.is_complex());
    }

    static OperatorTraits traits_of(const support::Members<T>& members) {
        OperatorTraits traits{.norm_bound = 0,
                              .orthonormal_rows =
                                  members.size() == 1 && members[0]->traits().orthonormal_rows,
                              .local = true};
        for (const auto& map : members) {
            const OperatorTraits& own = map->traits();
            const auto norm = support::known_norm(own);
            traits.norm_bound = norm && traits.norm_bound
                                    ? std::optional(std::hypot(*traits.norm_bound, *norm))
                                    : std::nullopt;
            traits.local = traits.local && own.local && own.planes == 1 &&
                           (own.slab == 0 || traits.slab == 0 || own.slab == traits.slab);
            traits.slab = std::max(traits.slab, own.slab);
        }
        traits.slab = traits.local ? traits.slab : 0;
        traits.adds = traits.local;
        return traits;
    }

    /// Each member has a run of the planes.
    void on_tile(bool adjoint, const Window<T>& in, const Onto<T>* onto,
                 Tile<T> out) const override {
        std::optional<Onto<T>> sum = onto != nullptr ? std::optional(*onto) : std::nullopt;
        std::size_t first = 0;
        for (const auto& map : members_) {
            const std::size_t planes = map->range().size() / map->domain().size();
            const auto own = [&](auto tile) {
                tile.data = tile.width > 0 ? tile.plane(first).data() : nullptr;
                tile.planes = planes;
                return tile;
            };
            if (!adjoint && onto != nullptr)
                sum = {own(onto->base), onto->factor};
            support::map_tile<T>(*map, adjoint,
                                 adjoint ? Window<T>{own(in.before), own(in.here), own(in.after)}
                                         : in,
                                 sum ? &*sum : nullptr, adjoint ? out : own(out));
            if (adjoint)
                sum = {out, onto != nullptr ? onto->factor : T(1)};
            first += planes;
        }
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        for (const auto& map : members_) {
            map->apply(x, out.first(map->range().size()));
            out = out.subspan(map->range().size());
        }
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        const std::span<T> summand = summand_.span();
        for (const auto& map : members_) {
            const bool first = map == members_.front();
            map->adjoint(y.first(map->range().size()), first ? out : summand);
            if (!first)
                support::for_each_index(out.size(), [=](std::size_t i) { out[i] += summand[i]; });
            y = y.subspan(map->range().size());
        }
    }

    std::optional<SparseMatrix> do_entries(std::size_t most) const override {
        std::vector<SparseMatrix> blocks;
        for (const auto& map : members_) {
            std::optional<SparseMatrix> block = map->entries(most);
            if (!block)
                return {};
            blocks.push_back(std::move(*block));
        }
        return stacked(blocks);
    }

    support::Members<T> members_;
    Buffer<T> summand_;
};

PROXKIT_PLUGIN(Stack);

} // namespace
} // namespace proxkit
