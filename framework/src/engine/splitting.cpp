#include "recording.hpp"

#include <proxkit/splitting.hpp>

#include <cmath>

namespace proxkit {
namespace {

using namespace detail;
using Call = Operation::Kind;

/// A weighted sum of nodes and of operators' images, in as few operations as it can be.
class Total {
public:
    Total(Engine& engine, std::size_t space) : engine_(engine), space_(space) {}

    void add(double factor, std::size_t node) {
        if (sum_.count == sum_.in.size())
            restart(finish());
        sum_.in[sum_.count] = node;
        sum_.factors[sum_.count++] = factor;
    }

    void add_image(double factor, Call kind, std::size_t link, std::size_t node) {
        const detail::Map& map = engine_.maps()[link];
        Operation call{.kind = kind, .callee = link, .in = {node}, .factors = {factor}};
        if (sum_.count == 0 || !map.takes_tiles || !map.traits.adds)
            return add(factor, recorded(engine_, space_, call));
        call.in[call.count++] = finish();
        restart(recorded(engine_, space_, call));
    }

    [[nodiscard]] bool is_empty() const { return sum_.count == 0; }

    [[nodiscard]] std::size_t finish() const {
        return sum_.count == 1 && sum_.factors[0] == 1 ? sum_.in[0]
                                                       : recorded(engine_, space_, sum_);
    }

private:
    void restart(std::size_t node) { sum_ = {.in = {node}, .factors = {1}}; }

    Engine& engine_;
    std::size_t space_;
    Operation sum_{.count = 0};
};

/// factor·Ax, added to y if that is given.
Vector forward(Engine& engine, const Vector* y, Factor factor, const Vector& x) {
    require_side(engine, x, Side::primal, "A");
    require_fit(engine, factor, Side::dual);
    std::size_t link = 0;
    return Vector(gathered(engine, Side::dual, [&](std::size_t term) {
        Total total(engine, engine.space_of(Side::dual, term));
        if (y != nullptr)
            total.add(1, part_of(*y, term));
        for (; link < engine.maps().size() && engine.maps()[link].term == term; ++link)
            if (factor.of_term(term) != 0)
                total.add_image(factor.of_term(term), Call::apply, link,
                                part_of(x, engine.maps()[link].block));
        return total.finish();
    }));
}

/// factor·Σ weight(i)·Aᵢᵀyᵢ, added to x if that is given.
template <class Weight>
Vector backward(Engine& engine, const Vector* x, Factor factor, const Vector& y,
                const Weight& weight) {
    require_side(engine, y, Side::dual, "At");
    require_fit(engine, factor, Side::primal);
    return Vector(gathered(engine, Side::primal, [&](std::size_t block) {
        Total total(engine, block);
        if (x != nullptr)
            total.add(1, part_of(*x, block));
        for (std::size_t link = 0; link < engine.maps().size(); ++link)
            if (const detail::Map& map = engine.maps()[link];
                map.block == block && weight(map.term) != 0)
                total.add_image(factor.of_term(block) * weight(map.term), Call::adjoint, link,
                                part_of(y, map.term));
        return total.is_empty() ? recorded(engine, block, {.count = 0}) : total.finish();
    }));
}

Sum values_of(Engine& engine, Call kind, Side side, const Vector& v) {
    require_side(engine, v, side, side == Side::dual ? "g" : "f");
    return Sum(gathered(engine, side, [&](std::size_t part) {
        const std::size_t space = engine.space_of(side, part);
        return kind == Call::value && engine.spaces()[space].function.indicator
                   ? engine.program.make_node(space)
                   : recorded(engine, space,
                              {.kind = kind, .callee = space, .in = {part_of(v, part)}});
    }));
}

/// A function with no prox is finite everywhere, so v is at least its projection onto the domain.
Vector proxes_of(Engine& engine, Call kind, Side side, Factor step, const Vector& v) {
    require_side(engine, v, side, side == Side::dual ? "g" : "f");
    require_fit(engine, step, side);
    return Vector(gathered(engine, side, [&](std::size_t part) {
        const std::size_t space = engine.space_of(side, part);
        std::size_t node = part_of(v, part);
        if ((!step.is_uniform() && step.of_term(part) == 0) ||
            engine.spaces()[space].function.lacks_prox)
            return node;
        const auto call = [&](Call what) {
            node = recorded(
                engine, space,
                {.kind = what, .callee = space, .in = {node}, .factors = {step.of_term(part)}});
        };
        if (!engine.spaces()[space].is_level_set) {
            call(kind);
            return node;
        }
        const double t = step.of_term(part);
        if (kind == Call::prox_conjugate) // Moreau's identity, in the engine's own passes.
            node = recorded(engine, space, {.in = {node}, .factors = {1 / t}});
        if (engine.spaces()[space].projects_by_tiles)
            std::ranges::for_each(std::array{Call::absorb, Call::finish, Call::emit}, call);
        else
            call(Call::prox);
        if (kind == Call::prox_conjugate)
            node = recorded(engine, space,
                            {.count = 2, .in = {part_of(v, part), node}, .factors = {1, -t}});
        return node;
    }));
}

using Role = Vector detail::Subgradients::*;

/// (v − prox_{t·h}(v)) / t is a subgradient of h at the prox.
Vector witnessed_prox(Engine& engine, Call kind, Side side, Factor step, const Vector& v,
                      Role point, Role subgradient) {
    Vector moved = proxes_of(engine, kind, side, step, v);
    if (!engine.witness)
        return moved;
    const auto has_moved = [&](std::size_t part) { return step.of_term(part) != 0; };
    testify(engine, side, (*engine.witness).*point, has_moved,
            [&](std::size_t part) { return part_of(moved, part); });
    testify(engine, side, (*engine.witness).*subgradient, has_moved, [&](std::size_t part) {
        return recorded(engine, engine.space_of(side, part),
                        {.count = 2,
                         .in = {part_of(v, part), part_of(moved, part)},
                         .factors = {1 / step.of_term(part), -1 / step.of_term(part)}});
    });
    return moved;
}

} // namespace

Vector Splitting::A(const Vector& x) const {
    return forward(*engine_, nullptr, 1, x);
}

Vector Splitting::At(const Vector& y, Factor weights) const {
    require_fit(*engine_, weights, Side::dual);
    return backward(*engine_, nullptr, 1, y, [&](std::size_t i) { return weights.of_term(i); });
}

Vector Splitting::plus_A(const Vector& y, Factor factor, const Vector& x) const {
    require_side(*engine_, y, Side::dual, "plus_A");
    return forward(*engine_, &y, factor, x);
}

Vector Splitting::plus_At(const Vector& x, Factor factor, const Vector& y, Factor weights) const {
    require_side(*engine_, x, Side::primal, "plus_At");
    require_fit(*engine_, weights, Side::dual);
    return backward(*engine_, &x, factor, y, [&](std::size_t i) { return weights.of_term(i); });
}

Vector Splitting::prox_f(Factor step, const Vector& v) const {
    return witnessed_prox(*engine_, Call::prox, Side::primal, step, v, &detail::Subgradients::x,
                          &detail::Subgradients::xi);
}

Vector Splitting::prox_f_conjugate(Factor step, const Vector& v) const {
    return witnessed_prox(*engine_, Call::prox_conjugate, Side::primal, step, v,
                          &detail::Subgradients::xi, &detail::Subgradients::x);
}

Vector Splitting::prox_g(Factor step, const Vector& v) const {
    return witnessed_prox(*engine_, Call::prox, Side::dual, step, v, &detail::Subgradients::u,
                          &detail::Subgradients::y);
}

Vector Splitting::prox_g_conjugate(Factor step, const Vector& v) const {
    return witnessed_prox(*engine_, Call::prox_conjugate, Side::dual, step, v,
                          &detail::Subgradients::y, &detail::Subgradients::u);
}

Vector Splitting::gradient_h(const Vector& x) const {
    Engine& engine = *engine_;
    const auto counts = [&](std::size_t term) { return is_of_h(term); };
    const Vector image = A(x); // Nothing reads the parts of g, so they never run.
    const auto gradient = [&](std::size_t term) {
        const std::size_t space = engine.space_of(Side::dual, term);
        return recorded(engine, space,
                        {.kind = Call::gradient, .callee = space, .in = {part_of(image, term)}});
    };
    Vector slopes;
    testify(engine, Side::dual, slopes, counts, gradient);
    if (engine.witness) {
        testify(engine, Side::dual, engine.witness->u, counts,
                [&](std::size_t term) { return part_of(image, term); });
        testify(engine, Side::dual, engine.witness->y, counts,
                [&](std::size_t term) { return part_of(slopes, term); });
    }
    return backward(engine, nullptr, 1, slopes, [&](std::size_t i) { return counts(i) ? 1.0 : 0; });
}

double Splitting::lipschitz_h() const {
    double bound = 0;
    for (std::size_t term = 0; term < terms(); ++term)
        if (is_of_h(term))
            bound += g_traits(term).lipschitz.value_or(0) * std::pow(norm(term), 2);
    return bound;
}

Sum Splitting::f_value(const Vector& x) const {
    return values_of(*engine_, Call::value, Side::primal, x);
}

Sum Splitting::g_value(const Vector& u) const {
    return values_of(*engine_, Call::value, Side::dual, u);
}

Sum detail::conjugate_value(Engine& engine, const Vector& v) {
    return values_of(engine, Call::conjugate_value, engine.side_of(v.handle()), v);
}

Vector detail::constant(Engine& engine, Side side, Factor value) {
    return Vector(gathered(engine, side, [&](std::size_t part) {
        return recorded(engine, engine.space_of(side, part),
                        {.count = 0, .factors = {value.of_term(part)}});
    }));
}

Vector detail::times(const Vector& a, const Vector& b) {
    Engine& engine = a.handle().engine();
    const Side side = engine.side_of(a.handle());
    return Vector(gathered(engine, side, [&](std::size_t part) {
        return recorded(
            engine, engine.space_of(side, part),
            {.kind = Call::multiply, .count = 2, .in = {part_of(a, part), part_of(b, part)}});
    }));
}

Vector detail::slopes(const Vector& u, std::span<const double> mask) {
    Engine& engine = u.handle().engine();
    return Vector(gathered(engine, Side::dual, [&](std::size_t term) {
        const std::size_t space = engine.space_of(Side::dual, term);
        return mask[term] == 0
                   ? part_of(u, term)
                   : recorded(engine, space,
                              {.kind = Call::gradient, .callee = space, .in = {part_of(u, term)}});
    }));
}

Vector detail::late_copy(const Vector& v) {
    Engine& engine = v.handle().engine();
    const Side side = engine.side_of(v.handle());
    return Vector(gathered(engine, side, [&](std::size_t part) {
        return recorded(engine, engine.space_of(side, part),
                        {.in = {part_of(v, part)}, .factors = {1}});
    }));
}

Vector detail::either(std::span<const double> mask, const Vector& a, const Vector& b) {
    Engine& engine = a.handle().engine();
    return Vector(gathered(engine, engine.side_of(a.handle()), [&](std::size_t part) {
        return part_of(mask[part] != 0 ? a : b, part);
    }));
}

std::size_t Splitting::blocks() const {
    return engine_->parts(Side::primal);
}

std::size_t Splitting::terms() const {
    return engine_->parts(Side::dual);
}

bool Splitting::is_of_h(std::size_t term) const {
    return engine_->spaces().at(blocks() + term).is_of_h;
}

const FunctionTraits& Splitting::f_traits() const {
    return engine_->f_traits();
}

const FunctionTraits& Splitting::f_traits(std::size_t block) const {
    if (block >= blocks())
        throw Error("x has no block " + std::to_string(block));
    return engine_->spaces()[block].function;
}

const FunctionTraits& Splitting::g_traits(std::size_t term) const {
    return engine_->spaces().at(blocks() + term).function;
}

double Splitting::norm(std::size_t term, std::size_t block) const {
    const std::vector<detail::Map>& maps = engine_->maps();
    for (std::size_t link = term; link < maps.size() && maps[link].term <= term; ++link)
        if (maps[link].term == term && maps[link].block == block)
            return engine_->facts().norms[link];
    return 0;
}

double Splitting::norm(std::size_t term) const {
    double bound = 0;
    for (std::size_t block = 0; block < blocks(); ++block)
        bound = std::hypot(bound, norm(term, block));
    return bound;
}

double Splitting::norm() const {
    double bound = 0;
    for (std::size_t term = 0; term < terms(); ++term)
        bound = std::hypot(bound, norm(term));
    return bound;
}

} // namespace proxkit
