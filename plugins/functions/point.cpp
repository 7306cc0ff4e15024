#include <proxkit/elementwise.hpp>

namespace proxkit {
namespace {

/// The conjugate is ⟨at, y⟩.
template <Real T>
class Point final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {.name = "point",
                .summary = "The constraint u = at",
                .parameters = {Parameter::array("at", "What u must be.").by_default(0)},
                .example = "point(at=2)"};
    }

    explicit Point(const Setup& setup)
        : ProxFunction<T>(setup.shape(),
                          {.indicator = true, .separable = true, .has_conjugate_value = true}),
          at_(setup.point<T>("at")) {}

private:
    double do_value(Tile<const T> u) const override {
        return sum(u, [](T value, T at) {
            return zero_if(std::abs(value - at) <= rounding_slack<T> * std::abs(at));
        });
    }

    double do_conjugate_value(Tile<const T> y) const override {
        return sum(y, [](double value, T at) { return value * at; });
    }

    void do_prox(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        map(v, out, [](T /*value*/, T at) { return at; });
    }

    void do_prox_conjugate(double step, Tile<const T> v, Tile<T> out) const override {
        map(v, out, [t = T(step)](T value, T at) { return value - t * at; });
    }

    template <class Term>
    double sum(Tile<const T> u, const Term term) const {
        double total = 0;
        for (std::size_t p = 0; p < u.planes; ++p)
            total += lane_sum(
                u.width, [&](std::size_t i) { return term(u.plane(p)[i], at_[u.offset(p) + i]); });
        return total;
    }

    template <class Rule>
    void map(Tile<const T> v, Tile<T> out, const Rule rule) const {
        for (std::size_t p = 0; p < v.planes; ++p)
            for (std::size_t i = 0; i < v.width; ++i)
                out.plane(p)[i] = rule(v.plane(p)[i], at_[v.offset(p) + i]);
    }

    Field<T> at_;
};

PROXKIT_PLUGIN(Point);

} // namespace
} // namespace proxkit
