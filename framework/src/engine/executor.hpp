#pragma once

#include "cpu.hpp"
#include "sweep.hpp"

#include <proxkit/registry.hpp>

namespace proxkit::detail {

/// Whether the engine may work on a rescaled x; see equilibrate().
enum class Unknowns { as_given, equilibrated };

/// Does the arithmetic of a program, in one precision. It owns the problem's plugins.
class Executor {
public:
    static std::unique_ptr<Executor> make(const Registry& registry, const Problem& problem,
                                          Precision precision, Unknowns unknowns);
    virtual ~Executor() = default;

    [[nodiscard]] virtual Layout layout() const = 0;
    /// A bound on the norm of the operator into a space.
    [[nodiscard]] virtual double norm(std::size_t space) const = 0;
    /// Whether the norm of all operators, stacked, is at least `level`.
    [[nodiscard]] virtual bool norm_reaches(double level) const = 0;

    /// Convert a primal array, in place, from the user's x to the engine's, and back.
    virtual void import_x(void* values) const = 0;
    virtual void export_x(void* values) const = 0;

    virtual void run(Program& program, const Sweep& sweep) = 0;
    /// An operation that needs whole arrays. Its input is `in`, which its output may have taken.
    virtual void run(Program& program, const Operation& operation, const void* in) = 0;
};

} // namespace proxkit::detail
