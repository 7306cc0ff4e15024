#pragma once

#include "executor.hpp"

#include <proxkit/vector.hpp>

namespace proxkit::detail {

enum class Side { primal, dual };

/// What the last proxes proved: ξ ∈ ∂f(x), and u ∈ ∂g*(y).
struct Subgradients {
    Vector x, xi;
    Vector y, u;
};

/// Records a scheme's algebra, and runs it in as few passes over memory as the plugins allow.
/// Vectors and sums must not outlive it.
class Engine {
public:
    Engine(const Registry& registry, const Problem& problem, Precision precision,
           Unknowns unknowns);

    [[nodiscard]] const std::vector<Space>& spaces() const { return program.layout.spaces; }
    [[nodiscard]] Precision precision() const { return precision_; }
    /// The dual shape is that of Ax, or flat if there are several terms.
    [[nodiscard]] Shape shape(Side side) const;
    [[nodiscard]] double norm(std::size_t space);
    [[nodiscard]] bool norm_reaches(double level) const { return executor_->norm_reaches(level); }

    /// An empty array stands for zeros.
    [[nodiscard]] Vector load(Side side, const Array& array);
    [[nodiscard]] Array read(const Vector& vector);

    [[nodiscard]] Handle make_result(Side side);
    [[nodiscard]] Side side_of(const Handle& result) const;
    [[nodiscard]] std::size_t parts(Side side) const {
        return side == Side::dual ? program.parts : 1;
    }

    /// Runs what is recorded, but for a last sweep that the next step may add to.
    void advance() { run(false); }
    void finish() { run(true); }

    Program program;

    /// While this holds a value, each prox leaves its subgradient there.
    std::optional<Subgradients> witness;

private:
    void run(bool to_the_end);
    void run_whole(std::size_t position);

    Engine(std::unique_ptr<Executor> executor, Precision precision);

    std::unique_ptr<Executor> executor_;
    Precision precision_;
    Sweep sweep_;
    std::vector<std::optional<double>> norms_;
};

/// f*(v) of a primal vector, or g*(v) of a dual one.
Sum conjugate_value(Engine& engine, const Vector& v);

} // namespace proxkit::detail
