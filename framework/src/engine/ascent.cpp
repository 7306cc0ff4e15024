#include "ascent.hpp"

#include "recording.hpp"

#include <proxkit/splitting.hpp>

namespace proxkit {
namespace detail {
namespace {

/// The one link of a term that can ascend.
std::optional<std::size_t> ascending_link(const Engine& engine, std::size_t term) {
    const auto found = std::ranges::find(engine.maps(), term, &Map::term);
    return found->ascends ? std::optional<std::size_t>(found - engine.maps().begin())
                          : std::nullopt;
}

/// u = (y + step·Ax + shift − y⁺)/step, of an ascent that has made y⁺. Ax is added to y as it was
/// there, so that u does not keep what rounding took from y⁺.
std::size_t subgradient_at(Engine& engine, const Operation& ascent, std::size_t next) {
    const std::size_t space = engine.program.nodes[next].space;
    const double step = ascent.factors[0];
    const std::size_t pushed = recorded(engine, space,
                                        {.kind = Operation::Kind::apply,
                                         .callee = ascent.callee,
                                         .count = 2,
                                         .in = {ascent.in[0], ascent.in[1]},
                                         .factors = {step}});
    return recorded(engine, space,
                    {.count = ascent.count,
                     .in = {pushed, next, ascent.in[2]},
                     .factors = {1 / step, -1 / step, 1 / step}});
}

} // namespace

Vector ascend_from(const Vector& there, const Vector& y, const Vector& shift, Factor step,
                   const Vector& x) {
    Engine& engine = y.handle().engine();
    require_side(engine, y, Side::dual, "ascend");
    require_side(engine, x, Side::primal, "A");
    require_fit(engine, step, Side::dual);
    const auto is_whole = [&](std::size_t term) {
        return step.of_term(term) != 0 && ascending_link(engine, term);
    };
    const auto ascent_of = [&](std::size_t term) {
        const std::size_t link = *ascending_link(engine, term);
        return Operation{.kind = Operation::Kind::ascend,
                         .callee = link,
                         .count = shift.handle() ? 3U : 2U,
                         .in = {part_of(x, engine.maps()[link].block), part_of(y, term),
                                shift.handle() ? part_of(shift, term) : 0},
                         .factors = {step.of_term(term), 0, 1}};
    };

    Vector in_parts;
    Vector next(gathered(engine, Side::dual, [&](std::size_t term) {
        if (is_whole(term))
            return recorded(engine, engine.space_of(Side::dual, term), ascent_of(term));
        if (const Splitting splitting(engine); !in_parts.handle())
            in_parts = splitting.prox_g_conjugate(step, splitting.plus_A(there, step, x));
        return part_of(in_parts, term);
    }));
    if (engine.witness) {
        testify(engine, Side::dual, engine.witness->y, is_whole,
                [&](std::size_t term) { return part_of(next, term); });
        testify(engine, Side::dual, engine.witness->u, is_whole, [&](std::size_t term) {
            return subgradient_at(engine, ascent_of(term), part_of(next, term));
        });
    }
    return next;
}

Vector blend(double keep, const Vector& y, double take, const Vector& next) {
    Engine& engine = y.handle().engine();
    Vector in_parts;
    return Vector(gathered(engine, Side::dual, [&](std::size_t term) {
        const Operation* maker = engine.program.maker_of(part_of(next, term));
        if (maker == nullptr || maker->kind != Operation::Kind::ascend ||
            maker->in[1] != part_of(y, term)) {
            if (!in_parts.handle())
                in_parts = keep * y + take * next;
            return part_of(in_parts, term);
        }
        Operation ascent = *maker;
        ascent.factors[1] = keep + take * ascent.factors[1];
        ascent.factors[2] *= take;
        if (engine.precision() == Precision::f32)
            round_to_sum_of_one(ascent.factors[1], ascent.factors[2]);
        return recorded(engine, engine.space_of(Side::dual, term), ascent);
    }));
}

} // namespace detail

Vector Splitting::ascend(const Vector& y, Factor step, const Vector& x) const {
    return detail::ascend_from(y, y, {}, step, x);
}

} // namespace proxkit
