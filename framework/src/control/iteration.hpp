#pragma once

#include <proxkit/metric.hpp>
#include <proxkit/scheme.hpp>

#include <algorithm>

namespace proxkit::detail {

/// The outputs of a step's proxes: x and y, and in an exact step ξ ∈ ∂f(x) and u ∈ ∂g*(y) too.
using Snapshot = Metric::Contacts;
using Members = std::vector<Remembered>;

/// Tw, whose ξ and y are those of the snapshot.
struct Image {
    Step step;
    Vector x;
    Snapshot at;
};

/// A map T that is firmly nonexpansive in a metric, which may change between epochs.
class Iteration {
public:
    virtual ~Iteration() = default;

    /// `xi` is the multiplier of f, in an iteration that has one.
    [[nodiscard]] virtual Image apply(const Vector& x, Vector& xi, const Vector& y) = 0;

    [[nodiscard]] virtual double relaxation() const = 0;
    /// After `count` steps of this iteration.
    [[nodiscard]] virtual double epoch_length(double count) const = 0;

    /// Records, and does not read, sums over the last step of an epoch of `steps` steps.
    virtual void measure(const Snapshot& anchor, const Image& end, double steps) = 0;
    /// Changes the metric by a share `trust`, on a log scale, of what that epoch asks for.
    virtual void adapt(const Snapshot& from, const Snapshot& to, double trust) = 0;
    /// See balance::free_updates.
    [[nodiscard]] virtual double free_updates() const = 0;
};

/// None unless the earlier run handed on that many under this name.
inline std::vector<double> handed_on(const EarlierSteps& steps, const std::string& name,
                                     std::size_t count) {
    std::vector<double> values;
    const auto found = steps.find(name);
    for (std::size_t k = 0; found != steps.end() && found->second.size() == count && k < count; ++k)
        values.push_back(found->second[k]);
    return values;
}

inline double within(double ratio, double factor) {
    return std::clamp(ratio, 1 / factor, factor);
}

} // namespace proxkit::detail
