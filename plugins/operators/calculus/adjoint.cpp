#include "members.hpp"

namespace proxkit {
namespace {

template <Real T>
class Adjoint final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {
            .name = "adjoint",
            .summary = "y ↦ Aᵀy; the conjugate transpose, if A is complex",
            .parameters = {Parameter::linear_operator("of", "The operator A."),
                           Parameter::array(
                               "shape", "The shape that A acts on, where neither A nor y tells it.")
                               .optional()},
            .example = "adjoint(of=gradient, shape=[5, 7])"};
    }

    explicit Adjoint(const Setup& setup) : Adjoint(inner(setup)) {}

private:
    explicit Adjoint(std::unique_ptr<LinearOperator<T>> map)
        : LinearOperator<T>(map->range(), map->domain(), traits_of(*map)), map_(std::move(map)) {}

    using Map = std::unique_ptr<LinearOperator<T>>;

    static Map inner(const Setup& setup) {
        if (setup.has("shape"))
            return setup.linear_operator<T>("of",
                                            Shape(setup.extents("shape").extents(),
                                                  setup.has_shape() && setup.shape().is_complex()));
        if (!setup.has_shape())
            return setup.linear_operator<T>("of", {});
        // Two adjoints cancel, and need no guess.
        const Spec* core = &setup.value("of").specs()->front();
        bool is_cancelled = false;
        for (; core->name == "adjoint" && core->arguments.size() == 1 &&
               core->arguments.contains("of") && core->arguments.at("of").specs() != nullptr;
             is_cancelled = !is_cancelled)
            core = &core->arguments.at("of").specs()->front();
        if (!is_cancelled)
            return with_range(setup, *core);
        const Shape range =
            setup.registry().notifying({}).linear_operator<T>(*core, setup.shape())->range();
        return setup.registry().linear_operator<T>(
            {"adjoint", {{"of", *core}, {"shape", setup.shape()}}}, range);
    }

    /// A on a domain where it has the given shape as its range. A may be an adjoint too, so it is
    /// never made twice on one domain: that would double the work at each level.
    static Map with_range(const Setup& setup, const Spec& spec) {
        const Shape& range = setup.shape();
        const Shape rest =
            support::axes_between(range, std::min<std::size_t>(range.rank(), 1), range.rank());
        // A may keep the shape, or stack planes of it, or know its own domain, with more columns.
        std::vector<Shape> guesses{range, rest};
        Map alone = support::attempt<T>(setup, spec, {});
        if (alone)
            guesses.insert(guesses.begin(), {Shape(alone->domain().extents(), range.is_complex()),
                                             support::joined(alone->domain(), rest)});
        std::string near_miss, refusal;
        for (auto guess = guesses.begin(); guess != guesses.end(); ++guess) {
            if (std::find(guesses.begin(), guess, *guess) != guess)
                continue;
            const auto notices = std::make_shared<std::vector<std::string>>();
            const Registry held = setup.registry().notifying(
                [notices](const std::string& notice) { notices->push_back(notice); });
            try {
                Map map = held.linear_operator<T>(spec, *guess);
                if (map->range() == range) {
                    for (const std::string& notice : *notices)
                        setup.registry().warn(notice);
                    return map;
                }
                near_miss = map->label() + " maps " + guess->text() + " to " + map->range().text();
            } catch (const Error& error) {
                refusal = refusal.empty() ? error.what() : refusal;
            }
        }
        if (alone) // The registry will tell how its range differs.
            return alone;
        throw Error(near_miss.empty()
                        ? refusal
                        : "its argument has shape " + range.text() + ", but " + near_miss +
                              "; give shape, which is what that operator acts on");
    }

    static OperatorTraits traits_of(const LinearOperator<T>& map) {
        const OperatorTraits& inner = map.traits();
        const bool square = map.domain().size() == map.range().size();
        return {.norm_bound = support::known_norm(inner),
                .orthonormal_rows = square && inner.orthonormal_rows,
                .local = inner.local,
                .slab = inner.slab,
                .adds = inner.adds,
                .balanced = support::is_balanced(inner),
                .planes =
                    inner.local ? map.range().size() * inner.planes / map.domain().size() : 1};
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override { map_->adjoint(x, out); }
    void do_adjoint(std::span<const T> y, std::span<T> out) const override { map_->apply(y, out); }
    void do_apply_tile(const Window<T>& x, Tile<T> out) const override { map_->adjoint(x, out); }
    void do_adjoint_tile(const Window<T>& y, Tile<T> out) const override { map_->apply(y, out); }

    void do_apply_onto(const Window<T>& x, const Onto<T>& onto, Tile<T> out) const override {
        map_->adjoint(x, onto, out);
    }
    void do_adjoint_onto(const Window<T>& y, const Onto<T>& onto, Tile<T> out) const override {
        map_->apply(y, onto, out);
    }

    std::optional<SparseMatrix> do_entries(std::size_t most) const override {
        const std::optional<SparseMatrix> inner = map_->entries(most);
        return inner ? std::optional(transposed(*inner)) : std::nullopt;
    }

    std::unique_ptr<LinearOperator<T>> map_;
};

PROXKIT_PLUGIN(Adjoint);

} // namespace
} // namespace proxkit
