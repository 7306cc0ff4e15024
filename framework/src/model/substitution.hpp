#pragma once

#include "interfaces/fit.hpp"
#include "registry/arguments.hpp"

#include <proxkit/registry.hpp>

namespace proxkit::detail {

/// Takes x between the user and a run that works on z, where x = Pz. Without a substitution, P = I.
class UserVariables {
public:
    UserVariables(Registry registry, const Problem& problem, Precision precision)
        : registry_(std::move(registry)), substitution_(problem.substitution),
          precision_(precision), inner_(first_shape(problem)) {
        if (substitution_ && !inner_)
            throw Error("a problem with a substitution must give its shape");
        if (substitution_)
            outer_ = to_user({*inner_, std::vector<double>(inner_->size())}).shape();
    }

    /// Of x, if there is a substitution.
    [[nodiscard]] const std::optional<Shape>& shape() const { return outer_; }

    [[nodiscard]] Array to_user(const Array& z) const {
        return substitution_ && !z.empty() ? mapped(substitution_->forward, z) : z;
    }

    [[nodiscard]] Array from_user(const Array& x0) const {
        if (!substitution_ || !outer_ || x0.empty())
            return x0;
        check_entries(Parameter::array("`x0`", ""), x0);
        return mapped(substitution_->inverse, fit_point(x0, *outer_, "`x0`"));
    }

    /// The z, in f64, that the user's x stands for once it is rounded: z + P⁻¹(x − Pz).
    [[nodiscard]] Array as_written(const Array& z) const {
        if (!substitution_)
            return z;
        const auto plus = [](const Array& a, double factor, const Array& b) {
            std::vector<double> sum(a.size());
            for (std::size_t i = 0; i < sum.size(); ++i)
                sum[i] = a[i] + factor * b[i];
            return Array(a.shape(), std::move(sum));
        };
        const Array lost =
            plus(to_user(z), -1, mapped_as<double>(substitution_->forward, z.as<double>()));
        return plus(z, 1, mapped_as<double>(substitution_->inverse, lost));
    }

private:
    static std::optional<Shape> first_shape(const Problem& problem) {
        return !problem.blocks.empty() && problem.blocks[0].shape ? problem.blocks[0].shape
                                                                  : problem.shape;
    }

    [[nodiscard]] Array mapped(const Spec& map, const Array& point) const {
        return precision_ == Precision::f32 ? mapped_as<float>(map, point.as<float>())
                                            : mapped_as<double>(map, point.as<double>());
    }

    template <Real T>
    [[nodiscard]] Array mapped_as(const Spec& map, const Array& point) const {
        const auto made = registry_.linear_operator<T>(map, point.shape());
        std::vector<T> image(made->range().size());
        made->apply(point.values<T>(), image);
        return {made->range(), std::move(image)};
    }

    Registry registry_;
    std::optional<Substitution> substitution_;
    Precision precision_;
    std::optional<Shape> inner_, outer_;
};

} // namespace proxkit::detail
