#pragma once

#include "base/cpu.hpp"
#include "model/preconditioner.hpp"
#include "sweep.hpp"

#include <variant>

namespace proxkit::detail {

/// Whether the engine may work on rescaled vectors; see equilibrate().
enum class Unknowns { as_given, preconditioned };

/// What an engine measured of its operators, which one for the same problem need not measure again.
struct Calibration {
    Scales scales;
    std::vector<std::optional<double>> norms, symbol_factors; ///< For each link.
};

/// Does the arithmetic of a program, in one precision. It owns the problem's plugins.
class Executor {
public:
    static std::unique_ptr<Executor> make(const Registry& registry, const Problem& problem,
                                          Precision precision,
                                          const std::variant<Unknowns, Scales>& scaling);
    virtual ~Executor() = default;

    [[nodiscard]] virtual Layout layout() const = 0;
    /// A bound on the norm of a link's operator.
    [[nodiscard]] virtual double norm(std::size_t link) const = 0;
    /// Whether the norm of all operators, stacked, is at least `level`.
    [[nodiscard]] virtual bool norm_reaches(double level) const = 0;

    [[nodiscard]] virtual std::variant<const Model<float>*, const Model<double>*> model() const = 0;
    /// The preconditioner's factors for a space, or none.
    [[nodiscard]] virtual std::span<const double> scales(std::size_t space) const = 0;

    virtual void run(Program& program, const Sweep& sweep) = 0;
    /// An operation that needs whole arrays. Its input is `in`, which its output may have taken.
    virtual void run(Program& program, const Operation& operation, const void* in) = 0;
};

} // namespace proxkit::detail
