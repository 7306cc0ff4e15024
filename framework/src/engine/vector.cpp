#include "recording.hpp"

#include <cmath>
#include <utility>

namespace proxkit {
namespace detail {

Handle::Handle(Engine& engine, int id) : engine_(&engine), id_(id) {
    retain();
}

void Handle::retain() const {
    engine_->program.retain(id_);
}

void Handle::release() const {
    engine_->program.release(id_);
}

Engine& Handle::engine() const {
    if (engine_ == nullptr)
        throw Error("a vector or a sum was used before it had a value");
    return *engine_;
}

void require_fit(const Engine& engine, Factor factor, Side side) {
    if (!factor.is_uniform() && factor.parts() != engine.parts(side))
        throw Error(std::to_string(factor.parts()) + " factors were applied to a " +
                    (side == Side::dual ? "dual" : "primal") +
                    " vector, which needs one for each " + (side == Side::dual ? "term" : "block"));
}

} // namespace detail

namespace {

using detail::Operation;
using detail::Side;

Side common_side(const Vector& a, const Vector& b) {
    const detail::Engine& engine = a.handle().engine();
    if (engine.side_of(a.handle()) != engine.side_of(b.handle()))
        throw Error("a primal and a dual vector were combined; map one with A or At first");
    return engine.side_of(a.handle());
}

Sum sum_over_pairs(Operation::Kind kind, const Vector& a, const Vector& b) {
    detail::Engine& engine = a.handle().engine();
    const Side side = common_side(a, b);
    const detail::Handle result = engine.make_result(side);
    detail::Program& program = engine.program;
    for (std::size_t part = 0; part < engine.parts(side); ++part)
        program.record({.kind = kind,
                        .out = program.node_of(result.id(), part),
                        .count = 2,
                        .in = {program.node_of(a.handle().id(), part),
                               program.node_of(b.handle().id(), part)}});
    return Sum(result);
}

} // namespace

Vector::Vector(const Combination& combination) {
    std::array<const Combination::Term*, 4> terms{combination.terms_.data()};
    std::size_t count = 0;
    for (const auto& term : std::span(combination.terms_).first(combination.count_))
        if (!term.factor.is_uniform() || term.factor.of_term(0) != 0)
            terms[count++] = &term;
    count = std::max<std::size_t>(count, 1);
    if (count == 1 && terms[0]->factor.is_uniform() && terms[0]->factor.of_term(0) == 1) {
        handle_ = terms[0]->vector.handle();
        return;
    }

    detail::Engine& engine = terms[0]->vector.handle().engine();
    detail::Program& program = engine.program;
    const Side side = engine.side_of(terms[0]->vector.handle());
    handle_ = engine.make_result(side);
    for (std::size_t part = 0; part < engine.parts(side); ++part) {
        Operation operation{.out = program.node_of(handle_.id(), part), .count = 0};
        for (std::size_t j = 0; j < count; ++j) {
            detail::require_fit(engine, terms[j]->factor, side);
            const double factor = terms[j]->factor.of_term(part);
            if (factor == 0 && (operation.count > 0 || j + 1 < count))
                continue;
            operation.in[operation.count] = program.node_of(terms[j]->vector.handle().id(), part);
            operation.factors[operation.count++] = factor;
        }
        if (operation.count == 2 && engine.precision() == Precision::f32)
            detail::round_to_sum_of_one(operation.factors[0], operation.factors[1]);
        if (operation.count == 1 && operation.factors[0] == 1)
            program.set_node(handle_.id(), part, operation.in[0]);
        else
            program.record(operation);
    }
}

Vector detail::combined(double alpha, const Vector& a, double beta, const Vector& b) {
    if (alpha == 0 || beta == 0 || a.handle().id() == b.handle().id())
        return alpha * a + beta * b;
    Engine& engine = a.handle().engine();
    const Side side = common_side(a, b);
    if (engine.precision() == Precision::f32)
        round_to_sum_of_one(alpha, beta);
    return Vector(gathered(engine, side, [&](std::size_t part) {
        return recorded(
            engine, engine.space_of(side, part),
            {.count = 2, .in = {part_of(a, part), part_of(b, part)}, .factors = {alpha, beta}});
    }));
}

void Combination::add(const Term& term) {
    common_side(terms_[0].vector, term.vector);
    for (Term& own : std::span(terms_).first(count_))
        if (own.vector.handle().id() == term.vector.handle().id() && own.factor.is_uniform() &&
            term.factor.is_uniform()) {
            own.factor = own.factor.of_term(0) + term.factor.of_term(0);
            return;
        }
    if (count_ == terms_.size())
        *this = Vector(*this);
    terms_[count_++] = term;
}

Combination& Combination::operator+=(const Combination& other) {
    for (const Term& term : std::span(other.terms_).first(other.count_))
        add(term);
    return *this;
}

Combination& Combination::operator*=(Factor factor) {
    const auto is_uniform = [](const Term& term) { return term.factor.is_uniform(); };
    if (!factor.is_uniform() && !std::ranges::all_of(terms_, is_uniform))
        *this = Vector(*this);
    for (Term& term : std::span(terms_).first(count_))
        term.factor = factor.is_uniform() ? term.factor.times(factor.of_term(0))
                                          : factor.times(term.factor.of_term(0));
    return *this;
}

Combination operator+(Combination a, const Combination& b) {
    return a += b;
}

Combination operator-(Combination a, Combination b) {
    return a += (b *= -1);
}

Combination operator-(Combination a) {
    return a *= -1;
}

Combination operator*(Factor factor, Combination a) {
    return a *= factor;
}

Combination operator/(Combination a, double divisor) {
    return a *= 1 / divisor;
}

double Sum::of_term(std::size_t i) const {
    detail::Engine& engine = handle_.engine();
    if (i >= engine.parts(engine.side_of(handle_)))
        throw Error("this sum has no term " + std::to_string(i));
    const std::size_t node = engine.program.node_of(handle_.id(), i);
    if (engine.program.maker_of(node) != nullptr)
        engine.finish();
    return engine.program.nodes[node].sum;
}

double Sum::value() const {
    const detail::Engine& engine = handle_.engine();
    double total = 0;
    for (std::size_t i = 0; i < engine.parts(engine.side_of(handle_)); ++i)
        total += of_term(i);
    return total;
}

Sum dot(const Vector& a, const Vector& b) {
    return sum_over_pairs(Operation::Kind::dot, a, b);
}

Sum squared_norm(const Vector& a) {
    return dot(a, a);
}

Sum squared_distance(const Vector& a, const Vector& b) {
    return sum_over_pairs(Operation::Kind::squared_distance, a, b);
}

} // namespace proxkit
