#pragma once

#include "executor.hpp"

#include <proxkit/vector.hpp>

#include <cmath>
#include <limits>

namespace proxkit::detail {

enum class Side { primal, dual };

inline constexpr double infinity = std::numeric_limits<double>::infinity();
/// With this step a prox projects onto the function's domain. It needs f64.
inline constexpr double no_step = 0x1p-200;

inline double epsilon_of(Precision precision) {
    return precision == Precision::f32 ? std::numeric_limits<float>::epsilon()
                                       : std::numeric_limits<double>::epsilon();
}

/// Consecutive parts of a vector; by default all.
struct Parts {
    std::size_t begin = 0, end = std::numeric_limits<std::size_t>::max();

    [[nodiscard]] bool has(std::size_t part) const { return begin <= part && part < end; }
};

/// What the last proxes proved: ξ ∈ ∂f(x), and u ∈ ∂g*(y).
struct Subgradients {
    Vector x, xi;
    Vector y, u;
    Vector pull{}; ///< Aᵀy, if the step knows it.
};

/// Records a scheme's algebra, and runs it in as few passes over memory as the plugins allow.
/// Vectors and sums must not outlive it.
class Engine {
public:
    /// With the facts of another engine for this problem, it works in the same units.
    Engine(const Registry& registry, const SharedOutline& outline, const Plan& plan,
           std::shared_ptr<const Facts> facts = {});

    [[nodiscard]] const Facts& facts() const { return *executor_->facts(); }
    [[nodiscard]] std::shared_ptr<const Facts> share_facts() const { return executor_->facts(); }

    /// Of the blocks, and then of the terms.
    [[nodiscard]] const std::vector<Space>& spaces() const { return program.layout.spaces; }
    [[nodiscard]] const std::vector<Map>& maps() const { return program.layout.maps; }
    [[nodiscard]] std::size_t parts(Side side) const {
        return side == Side::dual ? program.layout.terms() : program.layout.blocks;
    }
    [[nodiscard]] std::size_t space_of(Side side, std::size_t part) const {
        return (side == Side::dual ? program.layout.blocks : 0) + part;
    }
    [[nodiscard]] std::span<const Space> spaces(Side side) const {
        return std::span(spaces()).subspan(space_of(side, 0), parts(side));
    }
    /// The terms that are not of h, which the user's y is of.
    [[nodiscard]] Parts terms_of_g() const;
    /// What holds for the f of every block.
    [[nodiscard]] const FunctionTraits& f_traits() const { return f_traits_; }

    [[nodiscard]] Precision precision() const { return precision_; }
    /// That of the one part, or flat if there are several.
    [[nodiscard]] Shape shape(Side side, Parts wanted = {}) const;
    /// Of x and y together.
    [[nodiscard]] std::size_t reals() const;

    [[nodiscard]] const Registry& registry() const { return registry_; }
    [[nodiscard]] double epsilon() const { return epsilon_of(precision_); }
    /// The preconditioner's factors for a space, or none.
    [[nodiscard]] std::span<const double> scales(std::size_t space) const {
        return facts().scales[space];
    }

    /// An x or a y in the user's units. Each piece fills some whole parts, or one part with zeros
    /// if it is empty. Any parts that are left are zeros too.
    [[nodiscard]] Vector load(Side side, std::span<const Array> pieces);
    [[nodiscard]] Vector load(Side side, const Array& array) { return load(side, {&array, 1}); }
    [[nodiscard]] Array read(const Vector& vector, Parts wanted = {}) {
        return read_scaled(vector, wanted, std::multiplies());
    }
    /// The same with no copy, for a block that will never be read again.
    [[nodiscard]] Array take_first_block(const Vector& x);
    /// And for an image Ax.
    [[nodiscard]] Array read_image(const Vector& u, Parts wanted) {
        return read_scaled(u, wanted, std::divides());
    }

    /// A vector of another engine with the same facts, in this one's precision.
    [[nodiscard]] Vector converted(const Vector& other);

    /// The entries as the engine has them, with the parts of a dual vector end to end.
    [[nodiscard]] std::vector<double> fetch(const Vector& vector);
    [[nodiscard]] Vector put(Side side, std::span<const double> values);

    /// Calls body(the Model of this precision).
    template <class Body>
    void with_model(const Body& body) const {
        std::visit([&](const auto* model) { body(*model); }, executor_->model());
    }
    template <Real T>
    [[nodiscard]] const ProxFunction<T>& function(std::size_t space) const {
        return *std::get<const Model<T>*>(executor_->model())->functions[space];
    }
    template <Real T>
    [[nodiscard]] const LinearOperator<T>& map(std::size_t link) const {
        return *std::get<const Model<T>*>(executor_->model())->operators[link];
    }
    /// Makes the parts of a vector where `mask` is 0 take no memory. They must never be read.
    void drop_parts(const Vector& vector, std::span<const double> mask);
    /// A vector that its maker then writes through storage().
    [[nodiscard]] Vector blank(Side side);
    /// The same for one part of a vector that nobody else holds.
    void make_blank(const Vector& vector, std::size_t part);
    /// Runs all that is recorded. Then one part may be written, and no other vector changes.
    template <Real T>
    [[nodiscard]] std::span<T> unshared(Vector& vector, std::size_t part) {
        unshare(vector, part);
        return storage<T>(vector, part);
    }
    /// The vector whose entry i is rule(i).
    template <class Rule>
    [[nodiscard]] Vector filled(Side side, const Rule& rule) {
        Vector result = blank(side);
        over_parts(result,
                   [&]<Real T>(std::span<T> part, std::size_t /*space*/, std::size_t first) {
                       for (std::size_t i = 0; i < part.size(); ++i)
                           part[i] = static_cast<T>(rule(first + i));
                   });
        return result;
    }
    /// One part of a vector that is blank, or was held at the last finish().
    template <Real T>
    [[nodiscard]] std::span<T> storage(const Vector& vector, std::size_t part = 0) const {
        const Node& node = program.nodes[program.node_of(vector.handle().id(), part)];
        return {static_cast<T*>(node.array.get()), spaces()[node.space].shape.size()};
    }
    /// Calls visit(storage, its space, its offset in the whole vector) for each part.
    template <class Visit>
    void over_parts(const Vector& vector, const Visit& visit) const {
        const Side side = side_of(vector.handle());
        const auto walk = [&]<Real T>(T /*type*/) {
            for (std::size_t part = 0, offset = 0; part < parts(side); ++part) {
                visit(storage<T>(vector, part), space_of(side, part), offset);
                offset += storage<T>(vector, part).size();
            }
        };
        precision_ == Precision::f32 ? walk(0.0F) : walk(0.0);
    }

    [[nodiscard]] Handle make_result(Side side);
    [[nodiscard]] Side side_of(const Handle& result) const;

    /// Runs what is recorded, but for a last sweep that the next step may add to.
    void advance() { run(false); }
    void finish() { run(true); }
    /// Whether its memory is too little to be worth any time.
    [[nodiscard]] bool is_light() const;
    /// Frees the arrays that no vector uses, and the plugins of an f32 engine if it is asked to and
    /// is not light.
    void free_memory(bool plugins_too = false);

    Program program;

    /// While this holds a value, each prox leaves its subgradient there.
    std::optional<Subgradients> witness;

    /// Reading a sum within a step would store all that the step still holds. What a scheme leaves
    /// here is done once the solver has let go of that.
    std::function<void()> after_step;
    /// A vector of the last step's scheme that it can compute anew, and a verdict may free.
    Vector* spare = nullptr;
    /// The share of the steps so far that should count in favour of exact ones. The solver lowers
    /// it for a run that seems near its end.
    double urgency = 1;
    /// A scheme sets this when it takes up a metric that needs far fewer steps.
    bool has_dearer_steps = false;
    /// And this when the run may be nearly over, however large its error has been.
    bool asks_for_check = false;

private:
    Array read_scaled(const Vector& vector, Parts wanted,
                      const std::function<double(double, double)>& rule);
    void unshare(Vector& vector, std::size_t part);
    void run(bool to_the_end);
    void run_whole(std::size_t position);

    Engine(Registry registry, std::unique_ptr<Executor> executor, Precision precision);

    Registry registry_;
    std::unique_ptr<Executor> executor_;
    Precision precision_;
    Sweep sweep_;
    FunctionTraits f_traits_;
};

inline bool lacks_a_prox(const Engine& engine) {
    return std::ranges::any_of(engine.spaces(),
                               [](const Space& space) { return space.function.lacks_prox; });
}

/// For each term, 1 if it has an operator that works on whole arrays, and else 0; or the reverse.
inline std::vector<double> terms_without_tiles(const Engine& engine, bool is_reversed = false) {
    std::vector<double> mask(engine.parts(Side::dual), is_reversed ? 1 : 0);
    for (const Map& map : engine.maps())
        if (!map.takes_tiles)
            mask[map.term] = is_reversed ? 0 : 1;
    return mask;
}

/// Whether AᵢᵀAᵢ = I, for a problem of one block.
inline bool is_isometry(const Engine& engine, std::size_t term) {
    return engine.maps()[term].traits.orthonormal_rows &&
           engine.spaces()[1 + term].shape.size() == engine.spaces()[0].shape.size();
}

/// Throws unless the factor is one number, or has one for each part.
void require_fit(const Engine& engine, Factor factor, Side side);

/// f*(v) of a primal vector, or g*(v) of a dual one.
Sum conjugate_value(Engine& engine, const Vector& v);

/// α·a + β·b, with less work than a Combination takes to record.
Vector combined(double alpha, const Vector& a, double beta, const Vector& b);

/// The vector with one value in each part, and the product of two, entry by entry.
Vector constant(Engine& engine, Side side, Factor value);
Vector times(const Vector& a, const Vector& b);

/// ∇gᵢ(uᵢ) for the terms where `mask` is 1, and else uᵢ.
Vector slopes(const Vector& u, std::span<const double> mask);

/// An equal vector. It can be written over an array that is read after `v` is made, which `v`
/// cannot.
Vector late_copy(const Vector& v);
/// The parts of `a` where `mask` is 1, and else those of `b`. Nothing is copied.
Vector either(std::span<const double> mask, const Vector& a, const Vector& b);

inline double length(const Vector& v) {
    return std::sqrt(squared_norm(v).value());
}

} // namespace proxkit::detail
