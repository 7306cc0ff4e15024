#pragma once

#include <proxkit/setup.hpp>
#include <proxkit/splitting.hpp>

namespace proxkit {

/// The paper's w = (x, y).
struct Iterate {
    Vector x, y;
};

/// One step, from ŵᵏ to wᵏ⁺¹. `to` is what the user gets if the run ends here, so it should be the
/// output of the step's proxes, before any extrapolation.
struct Step {
    Iterate from, to;
};

namespace detail {

/// What a restarted scheme learnt of its problem, for a run on one near it.
using EarlierSteps = std::map<std::string, Array>;

struct SchemeStart {
    Splitting splitting;
    Iterate w;
    double sigma, tau;
    bool sigma_given, tau_given, unsafe_steps;
    Precision precision;
    Engine* engine;
    bool is_warm = false; ///< Whether y is not 0.
    EarlierSteps earlier_steps{};
};

/// A member of a scheme that belongs in a checkpoint.
struct Remembered {
    std::string name;
    std::variant<Vector*, double*, std::vector<double>*> member;
};

} // namespace detail

/// An iteration. It owns its iterates and does one step; stopping, progress, history and
/// checkpoints belong to the solver. One scheme serves every precision and CPU level.
class PROXKIT_API Scheme : public detail::Component, protected Splitting {
public:
    /// Must call one prox of f or f*, and one of g or g*: the solver reads its residuals off the
    /// last of each.
    virtual Step step() = 0;

    /// Whether a run that ends at a limit, and worse than it began, should give an earlier x that
    /// was checked in place of the last.
    [[nodiscard]] virtual bool falls_back() const { return false; }

    /// Whether its step minds a smooth term h. If not, a problem with one is refused.
    [[nodiscard]] virtual bool takes_h() const { return false; }

    /// Lets go of the vectors that it can do without, before its iterate is examined in another
    /// precision.
    virtual void shed() {}

    /// A scheme that runs a denoiser has no error to stop by, and ends after so many steps.
    [[nodiscard]] virtual std::size_t planned_steps() const { return 0; }

    /// The members that remember() named. Saving and restoring them resumes a run exactly.
    [[nodiscard]] const std::vector<detail::Remembered>& state() const { return state_; }

protected:
    /// Sets and remembers x, y, sigma and tau.
    explicit Scheme(const Setup& setup);

    /// Call this, in the constructor, for each further member that a step reads and changes.
    template <class Member>
    void remember(std::string name, Member& member) {
        state_.push_back({std::move(name), &member});
    }

    /// prox_{σg*}(from + σA·along). This and the next leave out the terms of h.
    [[nodiscard]] Vector ascend_dual(const Vector& from, const Vector& along) const;
    /// prox_{τf}(from − τAᵀ·along)
    [[nodiscard]] Vector descend_primal(const Vector& from, const Vector& along) const;

    /// 1 for each term of g, and 0 for each of h.
    [[nodiscard]] Factor of_g() const { return Factor(of_g_); }

    /// For a scheme that calls gradient_h(), whose Lipschitz constant is L. Makes the steps meet
    /// τ(σ‖A‖² + share·L) < 1 and τL < 2, or throws if the user's do not.
    void leave_room_for_h(double share);

    /// Whether the user chose σ or τ.
    [[nodiscard]] bool steps_given() const { return sigma_given_ || tau_given_; }
    /// Whether it has no start, since all that it remembers is about to be restored. Only the
    /// default scheme, or a problem's own, is ever made so.
    [[nodiscard]] bool is_blank() const { return !x.handle(); }

    Vector x, y;
    double sigma, tau;

private:
    explicit Scheme(const detail::SchemeStart& start);

    bool sigma_given_, tau_given_, unsafe_steps_;
    std::vector<double> of_g_; ///< Empty if there is no h.
    std::vector<detail::Remembered> state_;
};

/// 2·next − last
inline Combination reflect(const Vector& next, const Vector& last) {
    return 2 * next - last;
}

} // namespace proxkit
