#pragma once

#include "engine.hpp"

/// What the calls of the algebra are recorded with.
namespace proxkit::detail {

inline void require_side(const Engine& engine, const Vector& vector, Side side, const char* call) {
    if (engine.side_of(vector.handle()) != side)
        throw Error(std::string(call) + " takes a " + (side == Side::dual ? "dual" : "primal") +
                    " vector");
}

inline std::size_t part_of(const Vector& vector, std::size_t part) {
    return vector.handle().engine().program.node_of(vector.handle().id(), part);
}

/// Records the operation, and returns the new node that it writes.
inline std::size_t recorded(Engine& engine, std::size_t space, Operation operation) {
    operation.out = engine.program.make_node(space);
    engine.program.record(operation);
    return operation.out;
}

/// The result whose parts are the nodes make(part).
template <class Make>
Handle gathered(Engine& engine, Side side, const Make& make) {
    Handle result(engine, engine.program.make_empty_result(side == Side::dual));
    for (std::size_t part = 0; part < engine.parts(side); ++part)
        engine.program.set_node(result.id(), part, make(part));
    return result;
}

/// Puts make(part) into those parts of a witness that are `fresh`, and keeps the others.
template <class Fresh, class Make>
void testify(Engine& engine, Side side, Vector& witness, const Fresh& fresh, const Make& make) {
    witness = Vector(gathered(engine, side, [&](std::size_t part) {
        if (fresh(part))
            return make(part);
        return witness.handle() ? part_of(witness, part)
                                : recorded(engine, engine.space_of(side, part), {.count = 0});
    }));
}

/// Weights that add up to 1 must still do so in single precision, or fixed points would drift.
/// Those of x + τ·v do not, however small τ is in the data's units.
inline void round_to_sum_of_one(double& a, double& b) {
    double& larger = a > b ? a : b;
    double& smaller = a > b ? b : a;
    if (std::abs(larger - 1 + smaller) > 1e-9 * std::abs(smaller))
        return;
    larger = static_cast<float>(larger);
    smaller = 1 - larger;
}

} // namespace proxkit::detail
