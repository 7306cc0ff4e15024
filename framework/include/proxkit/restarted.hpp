#pragma once

#include <proxkit/scheme.hpp>

namespace proxkit {

/// A scheme that gives only a map T on w = (x, y), for any diagonal steps. The controller applies T
/// in epochs, each from an anchor and with steps that stay fixed. Between epochs it balances them
/// anew, unless the user gave them.
class PROXKIT_API RestartedScheme : public Scheme {
public:
    ~RestartedScheme() override;

    Step step() final;
    void shed() final;
    [[nodiscard]] bool falls_back() const override { return !steps_given(); }

    [[nodiscard]] detail::EarlierSteps steps_to_hand_on() const;

protected:
    /// How an epoch goes on from w and Tw.
    enum class Path {
        halpern, ///< w ← (k·(2Tw − w) + anchor) / (k + 1), at its step k.
        /// That on an orbit, and w ← w + ρ(Tw − w) on a slope. Where it pays, the default T takes
        /// two dual steps, or gives way to exact steps.
        adaptive,
        own ///< map() moves x and y itself.
    };

    RestartedScheme(const Setup& setup, Path path);

    /// From w to Tw, with a τ for each block and a σ for each term. By default CP-xx̄y, with a
    /// gradient step in a term whose σ is 0.
    virtual Step map(Factor taus, Factor sigmas);

    /// How many times the balanced σ suits T.
    [[nodiscard]] virtual double lead() const { return 1; }
    /// Called when an epoch has ended.
    virtual void restarted() {}

private:
    class Controller;
    std::unique_ptr<Controller> controller_;
};

} // namespace proxkit
