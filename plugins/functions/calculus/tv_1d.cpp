#include "support/kernels/taut_string.hpp"

#include <proxkit/elementwise.hpp>

namespace proxkit {
namespace {

/// Σ |uᵢ₊₁ − uᵢ|. The prox takes the method that is fastest on noisy signals, and leaves what is
/// slow for that to one whose time is always linear.
template <Real T>
class Tv1d final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {.name = "tv-1d",
                .summary = "Σ |uᵢ₊₁ − uᵢ| along the first axis: total variation with a direct prox",
                .details = "Further axes hold signals of their own. The prox is exact, and takes "
                           "linear time.",
                .example = "tv-1d(weight=0.1)"};
    }

    explicit Tv1d(const Setup& setup)
        : ProxFunction<T>(setup.shape(),
                          {.conjugate_indicator = true, .has_conjugate_value = true}),
          length_(setup.shape().rank() > 0 ? setup.shape()[0] : 1),
          signals_(setup.shape().size() / std::max<std::size_t>(length_, 1)), programme_(length_) {
        if (setup.shape().is_complex())
            throw Error("it takes real values only, and its argument is " + setup.shape().text());
    }

private:
    double do_value(Tile<const T> u) const override {
        return lane_sum(u.width - signals_, [=, step = signals_](std::size_t i) {
            return std::abs(double{u.data[i + step]} - u.data[i]);
        });
    }

    /// The conjugate is 0 where the sums y₀ + … + yᵢ lie in [−1, 1] and the last is 0. Each term of
    /// a sum may bring its own rounding.
    double do_conjugate_value(Tile<const T> y) const override {
        for (std::size_t signal = 0; signal < signals_; ++signal) {
            double sum = 0;
            const double slack = rounding_slack<T> * std::sqrt(static_cast<double>(length_));
            for (std::size_t i = 0; i < length_; ++i)
                if (sum += y.data[i * signals_ + signal];
                    !(std::abs(sum) <= (i + 1 < length_ ? 1 : 0) + slack))
                    return zero_if(false);
        }
        return 0;
    }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        constexpr std::size_t scans = 8; // They cost as much as the dynamic programme.
        for (std::size_t k = 0; k < signals_ && length_ > 0; ++k) {
            support::Signal<T> signal{v.data + k, out.data + k, length_, signals_};
            // Any step from this one on gives the mean, and a far longer one would round v away.
            const double t = std::min(step, lane_sum(length_, [signal](std::size_t i) {
                                          return std::abs(signal[i] - signal[0]);
                                      }));
            support::settle_pieces(signal, t, scans * length_);
            if (signal.size > 0)
                programme_.solve(signal, t);
        }
    }

    std::size_t length_, signals_;
    support::DynamicProgramme<T> programme_;
};

PROXKIT_PLUGIN(Tv1d);

} // namespace
} // namespace proxkit
