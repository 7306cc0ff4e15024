#include "support/arguments/shapes.hpp"
#include "support/kernels/threshold.hpp"

namespace proxkit {
namespace {

/// The projection is max(v − θ, 0), for the θ that gives the total. The conjugate is total·maxᵢ yᵢ.
template <Real T>
class Simplex final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {.name = "simplex",
                .summary = "The constraint u ≥ 0 and Σ uᵢ = total",
                .parameters =
                    {Parameter::number("total", "The sum of all entries.").above(0).by_default(1)},
                .example = "simplex(total=2)"};
    }

    explicit Simplex(const Setup& setup)
        : ProxFunction<T>(setup.shape(), {.indicator = true, .has_conjugate_value = true}),
          total_(setup.number("total")) {
        support::require_real(setup.shape());
    }

private:
    double do_value(Tile<const T> u) const override {
        const double sum = support::sum_over(u.width, entry_of(u));
        return zero_if(std::ranges::min(u.plane()) >= 0 &&
                       std::abs(sum - total_) <= rounding_slack<T> * total_);
    }

    void do_prox(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        const support::Threshold shrink(v.width, entry_of(v), total_);
        support::for_each_index(v.width,
                                [=](std::size_t i) { out.data[i] = T(shrink(v.data[i])); });
    }

    double do_conjugate_value(Tile<const T> y) const override {
        return total_ * support::largest_of(y.width, entry_of(y));
    }

    void do_prox_conjugate(double step, Tile<const T> v, Tile<T> out) const override {
        const T level = T(support::Threshold(v.width, entry_of(v), step * total_).level());
        support::for_each_index(v.width,
                                [=](std::size_t i) { out.data[i] = std::min(v.data[i], level); });
    }

    static auto entry_of(Tile<const T> v) {
        return [values = v.data](std::size_t i) { return double{values[i]}; };
    }

    double total_;
};

PROXKIT_PLUGIN(Simplex);

} // namespace
} // namespace proxkit
