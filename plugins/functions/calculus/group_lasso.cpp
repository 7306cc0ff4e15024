#include "support/kernels/loops.hpp"

#include <map>

namespace proxkit {
namespace {

/// The prox shortens each group by t·wₖ. The conjugate is the indicator of all ‖yₖ‖ ≤ wₖ.
template <Real T>
class GroupLasso final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {.name = "group-lasso",
                .summary = "Σ wₖ‖uₖ‖₂ over groups of any sizes",
                .parameters = {Parameter::array("groups", "A number for each entry. Those with the "
                                                          "same one form a group.")
                                   .by_default(0),
                               Parameter::array("factors", "The wₖ, in the rising order of those "
                                                           "numbers, or one for all.")
                                   .at_least(0)
                                   .by_default(1)},
                .example = "group-lasso(groups=1, factors=0.5)"};
    }

    explicit GroupLasso(const Setup& setup)
        : ProxFunction<T>(setup.shape(),
                          {.conjugate_indicator = true, .has_conjugate_value = true}),
          factors_(setup.array("factors")) {
        const Field<double> labels = setup.field<double>("groups");
        std::map<double, std::vector<std::size_t>> members;
        for (std::size_t i = 0; i < setup.shape().size(); ++i)
            members[labels[i]].push_back(i);
        for (auto& group : members)
            groups_.push_back(std::move(group.second));
        if (!factors_.is_uniform() && factors_.values().size() != groups_.size())
            throw Error("factors has " + std::to_string(factors_.values().size()) +
                        " numbers, and must have one, or one for each of the " +
                        std::to_string(groups_.size()) + " groups");
    }

private:
    double length(std::span<const T> u, std::size_t k) const {
        double sum = 0;
        for (const std::size_t i : groups_[k])
            sum += double{u[i]} * u[i];
        return std::sqrt(sum);
    }

    /// Multiplies each group by rule(its length, its factor).
    template <class Rule>
    void scale(Tile<const T> v, Tile<T> out, const Rule& rule) const {
        for (std::size_t k = 0; k < groups_.size(); ++k) {
            const double by = rule(length(v.plane(), k), factors_[k]);
            for (const std::size_t i : groups_[k])
                out.plane()[i] = T(by * v.plane()[i]);
        }
    }

    double do_value(Tile<const T> u) const override {
        double sum = 0;
        for (std::size_t k = 0; k < groups_.size(); ++k)
            sum += factors_[k] * length(u.plane(), k);
        return sum;
    }

    double do_conjugate_value(Tile<const T> y) const override {
        double sum = 0;
        for (std::size_t k = 0; k < groups_.size(); ++k)
            sum += support::zero_if_at_most<T>(length(y.plane(), k), factors_[k]);
        return sum;
    }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        scale(v, out,
              [step](double size, double w) { return size > step * w ? 1 - step * w / size : 0; });
    }

    void do_prox_conjugate(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        scale(v, out, [](double size, double w) { return size > w ? w / size : 1; });
    }

    Field<double> factors_;
    std::vector<std::vector<std::size_t>> groups_;
};

PROXKIT_PLUGIN(GroupLasso);

} // namespace
} // namespace proxkit
