#pragma once

#include <proxkit/registry.hpp>

namespace proxkit::modelling {

/// The prior R(x) of an image: total variation or a relative of it, as the options choose.
class Regularizer {
public:
    /// What its differences run over.
    struct Grid {
        std::string boundary = "periodic";
        bool has_channels = false, coupled = false;
        std::vector<double> spacing{}; ///< Empty for 1 along each axis.
    };

    /// A problem's own parameters, and then `regularizer` with those that tune it. The problem
    /// sees to any `other` choice itself, which takes the place of "learned".
    static std::vector<Parameter> parameters(std::vector<Parameter> own,
                                             const std::string& other = {});

    /// Whether it is left to fitting::with_best_prior.
    static bool is_open(const Setup& setup) { return setup.choice("regularizer") == "auto"; }

    /// `contrast` is about the standard deviation of x. A guess is noted in `estimates`.
    Regularizer(const Setup& setup, Grid grid, const std::function<double()>& contrast,
                Arguments& estimates);

    /// The same prior over other axes.
    [[nodiscard]] Regularizer over(Grid grid) const;

    /// Whether clipping x to a range can never raise it.
    [[nodiscard]] bool allows_clipping() const { return name_ != "tgv"; }

    /// Adds λ·R(x), once the problem has its f and its shape. For "learned" that is TV, which
    /// fitting::guarded then replaces.
    void add_to(Problem& problem, double lambda) const;

    /// Takes that TV out again, and returns its λ for differences over one pixel.
    static double take_tv_from(Problem& problem);

private:
    [[nodiscard]] Spec differences(const std::string& name, double unit = 1) const;
    [[nodiscard]] Spec norm(double weight) const;
    void add_tgv(Problem& problem, double lambda) const;

    std::string name_;
    Grid grid_;
    double ratio_ = 0, delta_ = 0;
};

} // namespace proxkit::modelling
