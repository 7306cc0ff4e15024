#include <proxkit/elementwise.hpp>

namespace proxkit {
namespace {

/// The conjugate is Σ radiusₖ·‖y[…, k]‖.
template <Real T>
class ChannelBalls final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {.name = "channel-balls",
                .summary = "The constraints ‖u[…, k]‖₂ ≤ radiusₖ, for each k along the last axis",
                .parameters = {Parameter::array("radius", "One for all channels, or one for each.")
                                   .at_least(0)
                                   .by_default(1)},
                .example = "channel-balls(radius=0.5)"};
    }

    explicit ChannelBalls(const Setup& setup)
        : ProxFunction<T>(setup.shape(), {.indicator = true, .has_conjugate_value = true}),
          radii_(setup.array("radius")), parts_(setup.shape().is_complex() ? 2 : 1),
          channels_(setup.shape().rank() > 0 ? setup.shape().extents().back() : 1),
          lengths_(channels_) {
        if (radii_.shape().is_complex() || (radii_.size() != 1 && radii_.size() != channels_))
            throw Error("radius has shape " + radii_.shape().text() + ", and must hold one real, " +
                        "or one for each of the " + std::to_string(channels_) + " channels");
    }

private:
    double do_value(Tile<const T> u) const override {
        measure(u.plane());
        bool inside = true;
        for (std::size_t k = 0; k < channels_; ++k)
            inside = inside && lengths_[k] <= radius(k) * (1 + rounding_slack<T>);
        return zero_if(inside);
    }

    double do_conjugate_value(Tile<const T> y) const override {
        measure(y.plane());
        double sum = 0;
        for (std::size_t k = 0; k < channels_; ++k)
            sum += radius(k) * lengths_[k];
        return sum;
    }

    void do_prox(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        measure(v.plane());
        for_each_entry([&](std::size_t i, std::size_t k) {
            const double share = lengths_[k] > radius(k) ? radius(k) / lengths_[k] : 1;
            out.plane()[i] = static_cast<T>(share * v.plane()[i]);
        });
    }

    void measure(std::span<const T> u) const {
        std::ranges::fill(lengths_.span(), 0);
        for_each_entry(
            [&](std::size_t i, std::size_t k) { lengths_[k] += static_cast<double>(u[i]) * u[i]; });
        for (double& length : lengths_.span())
            length = std::sqrt(length);
    }

    /// Calls body(a stored real's index, its channel).
    template <class Body>
    void for_each_entry(const Body& body) const {
        for (std::size_t i = 0; i < this->shape().size();)
            for (std::size_t k = 0; k < channels_; ++k)
                for (std::size_t part = 0; part < parts_; ++part)
                    body(i++, k);
    }

    [[nodiscard]] double radius(std::size_t k) const { return radii_[radii_.size() > 1 ? k : 0]; }

    Array radii_;
    std::size_t parts_, channels_;
    Buffer<double> lengths_;
};

PROXKIT_PLUGIN(ChannelBalls);

} // namespace
} // namespace proxkit
