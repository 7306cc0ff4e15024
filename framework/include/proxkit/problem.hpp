#pragma once

#include <proxkit/error.hpp>
#include <proxkit/spec.hpp>

#include <functional>
#include <optional>

namespace proxkit {

namespace detail {
struct Scrutiny;
}

/// One of several unknowns, with its own f.
struct Block {
    std::string name;
    Spec f = "zero";
    /// May be left out if x0, an operator, an array argument of f, or the rest of a sum tells it.
    std::optional<Shape> shape{};
    Array x0{};
    bool auxiliary = false; ///< Result::blocks leaves it out. Channels need this of every block.
};

// NOLINTBEGIN(readability-identifier-naming): A is the paper's symbol.

/// An operator on the block of that name.
struct Summand {
    std::string block;
    Spec A = "identity";
};

/// g(Ax) or, if `sum` is given, g(A₁x₁ + A₂x₂ + …).
struct Term {
    Spec g;
    Spec A = "identity";
    std::vector<Summand> sum{};
};

// NOLINTEND(readability-identifier-naming)

/// A change of variables x = Pz, such as a scaling that conditions a problem better.
struct Substitution {
    Spec forward; ///< The operator P.
    Spec inverse; ///< P⁻¹.
};

/// An x and a y, in the shapes of a result's.
struct Solution {
    Array x, y;
};

/// min f(x) + h(x) + Σ gᵢ(Aᵢx), by name. It is plain data: each solve makes its own functions and
/// operators.
struct Problem {
    Spec f = "zero";
    std::vector<Term> terms{};
    /// Of x. May be left out if x0, an operator or an array argument of f tells it.
    std::optional<Shape> shape{};
    /// The start. By default the point of f's set nearest to 0 if f is an indicator, and else 0.
    Array x0{};
    /// The dual step that suits this data, for schemes whose steps are fixed.
    std::optional<double> sigma{};
    /// Set if the problem falls apart along the last axis of a real `shape`: channel(k) is then the
    /// problem of x[…, k], and any thread may call it. solve() takes a few channels at a time, each
    /// to its own stop, and a Solver takes the whole. Whoever changes f or a term must clear this.
    std::function<Problem(std::size_t)> channel{};
    /// If set, all of the above speaks of z. Options::x0 and every result still speak of x.
    std::optional<Substitution> substitution{};
    /// What the problem guessed from its data, by the name of the option that would set it.
    Arguments estimates{};
    /// If set, gives the x that the data shows with no model, such as a zero-filled inverse.
    std::function<Array()> plain_inverse{};
    /// Several unknowns, in place of `f`. Whatever speaks of x, here, in the options and in the
    /// result, then speaks of the first.
    std::vector<Block> blocks{};
    /// The terms of h. Each of their functions must have a gradient.
    std::vector<Term> smooth{};
    /// `channel` counts the first axis, and channel(k) is the problem of x[k, …].
    bool channels_first = false;
    /// If set, solves the problem by a direct method. The default scheme starts there, whatever
    /// other start is given, and the verdict is reached as for any iterate. One of another size,
    /// as after a term was added, is not used.
    std::function<Solution()> direct_solution{};
    /// The flaws that it found in its data, and may have mended.
    std::vector<Doubt> doubts{};
    /// How a built-in problem checks its result against its data.
    std::shared_ptr<const detail::Scrutiny> scrutiny{};
    /// If set, it runs in place of the default scheme, unless steps or the paper's stop are given.
    std::optional<Spec> scheme{};
};

} // namespace proxkit
