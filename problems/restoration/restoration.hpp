#pragma once

#include "fitting/fit.hpp"
#include "modelling/arrays.hpp"
#include "modelling/regularizer.hpp"

namespace proxkit::modelling {

/// What tv-denoise, tv-deblur and tv-inpaint share: a degraded signal, image or volume b, its axes
/// of space, and the prior along them. Here any channels are last, wherever the user's
/// are.
class Restoration {
public:
    enum class Numbers { real, real_or_complex };

    /// A problem's own parameters, with those of the prior after them.
    static std::vector<Parameter> parameters(std::vector<Parameter> own);
    static Parameter fit_parameter();

    explicit Restoration(const Setup& setup, Numbers numbers = Numbers::real);

    [[nodiscard]] const Array& b() const { return b_; }
    [[nodiscard]] bool has_channels() const { return has_channels_; }
    [[nodiscard]] const std::string& boundary() const { return boundary_; }
    /// The shape of b without its channels.
    [[nodiscard]] const Shape& space() const { return space_; }
    /// The shortest side of a voxel. A λ that suits a side of 1 grows with it.
    [[nodiscard]] double pitch() const;

    /// An array of the user's image's shape, laid out as b is. Any other comes back as it is.
    [[nodiscard]] Array like_b(const Array& array) const;
    /// 1 where b is known, by its NaNs and the options `mask` and `missing`.
    [[nodiscard]] Array known(const Setup& setup) const;

    /// x is about b over `gain`.
    [[nodiscard]] Regularizer prior(const Setup& setup, Arguments& estimates,
                                    double gain = 1) const;

    /// Adds λ·R(x) to a problem that is posed on b's layout, and makes it speak of the user's.
    [[nodiscard]] Problem finished(Problem problem, const Regularizer& prior, double lambda) const;

    /// The standard deviation of white noise in readings of b's shape.
    [[nodiscard]] double noise(const Array& b) const;

    /// The readings `b`, whose noise suits the option `fit`, or is unknown if that is "none". x is
    /// read as it is, unless the caller says otherwise.
    [[nodiscard]] fitting::Fit
    fit_of(const Array& b, const std::string& fit,
           const std::function<fitting::Family(const Array&)>& model) const;

private:
    Array given_, b_;
    bool has_channels_, channels_first_, coupled_;
    Shape space_;
    std::string boundary_;
    std::vector<double> spacing_;
};

/// The distance of u + background from b that the option `fit` names.
Spec misfit(const std::string& fit, const Array& b, const Array& background = {});

/// An option that holds one number for all axes of `space`, or one for each.
std::vector<double> per_axis(const Setup& setup, const std::string& name, const Shape& space);

} // namespace proxkit::modelling
