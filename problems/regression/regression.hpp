#pragma once

#include "fitting/fit.hpp"
#include "modelling/arrays.hpp"

namespace proxkit::modelling {

/// What lasso, basis-pursuit and dantzig share: a linear model Ax ≈ b with an l1 penalty.
///
/// The solver works on z, where x = Pz and the columns of AP have unit length. With an intercept,
/// A gains a last column of ones, and P also centres the others. A sparse A stays sparse.
class Regression {
public:
    /// A and b, a problem's own parameters, and those of the linear model.
    static std::vector<Parameter> parameters(const std::vector<Parameter>& own);

    /// Columns with the same number in `groups` are penalised together, by √size·‖x‖₂.
    explicit Regression(const Setup& setup, const Array& groups = {});

    [[nodiscard]] const Array& b() const { return b_; }
    [[nodiscard]] const Shape& shape() const { return shape_; }
    /// AP
    [[nodiscard]] const Spec& design() const { return design_; }
    /// The penalty on x is Σ wⱼ|zⱼ|.
    [[nodiscard]] const Array& weights() const { return weights_; }
    [[nodiscard]] const Substitution& substitution() const { return substitution_; }
    /// The z with no coefficients, and with the mean of b as any intercept.
    [[nodiscard]] const Array& start() const { return start_; }

    /// b less its mean if there is an intercept: the residual when all coefficients are 0.
    [[nodiscard]] const Array& residual() const { return residual_; }
    /// The least λ at which 0 is optimal, if r is the gradient of the fit there.
    [[nodiscard]] double critical_lambda(const Array& r, bool nonnegative = false) const;

    /// min λ·penalty + term
    [[nodiscard]] Problem penalised(double lambda, Term term, bool nonnegative = false) const;

    /// A model of some of the samples, which are that share of all.
    using Pose = std::function<fitting::Family(const Regression& some, double share)>;
    /// For all the samples, to be judged by cross-validation.
    [[nodiscard]] fitting::Fit fit(const Pose& pose) const;

private:
    void prepare();
    [[nodiscard]] double weight_of(const std::vector<std::size_t>& group) const;
    [[nodiscard]] Spec group_penalty(double lambda) const;
    /// The same with the samples whose response is not NaN.
    [[nodiscard]] Regression of(const Array& responses) const;

    Registry registry_;
    Value matrix_;
    bool intercept_, standardize_;
    Spec model_ = "identity"; ///< A, with any column of ones.
    Array b_, residual_, weights_, start_;
    std::vector<std::vector<std::size_t>> groups_;
    Shape shape_;
    Spec design_ = "identity";
    Substitution substitution_{"identity", "identity"};
};

} // namespace proxkit::modelling
