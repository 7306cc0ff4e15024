#include "classes.hpp"

#include "modelling/arrays.hpp"

#include <proxkit/detail/text.hpp>

#include <cmath>

namespace proxkit::modelling {

Classes::Classes(const Array& b) : b_(b) {
    if (b.shape().is_complex())
        throw Error("`fit=logistic` takes real data, and A or b is complex");
    bool has_one = false;
    for (std::size_t i = 0; i < b.size(); ++i) {
        has_one = has_one || b[i] == 1;
        if (low_ == 1 && (b[i] == 0 || b[i] == -1))
            low_ = b[i];
        if (b[i] != 1 && b[i] != low_)
            throw Error("the response of sample " + std::to_string(i + 1) + " is " +
                        detail::text(b[i]) +
                        ", and `fit=logistic` takes 0 and 1, False and True, or -1 and 1");
    }
    if (!has_one || low_ == 1)
        throw Error("every response is " + detail::text(b[0]) +
                    ", and `fit=logistic` needs samples of both classes");
}

Spec Classes::loss(const Array& b) {
    return {"logistic",
            {{"labels", tabulate(b.shape(), [&](std::size_t i) { return b[i] == 1 ? 1 : -1; })}}};
}

Array Classes::slope(bool has_intercept) const {
    const Array ones = tabulate(b_.shape(), [&](std::size_t i) { return b_[i] == 1 ? 1 : 0; });
    const double chance =
        has_intercept ? sum_of_magnitudes(ones) / static_cast<double>(ones.size()) : 0.5;
    return tabulate(b_.shape(), [&](std::size_t i) { return ones[i] - chance; });
}

void Classes::adapt(fitting::Fit& fit) const {
    fit.predict = [scores_of = fit.predict, low = low_](const Array& x) {
        const Array scores = scores_of(x);
        return tabulate(scores.shape(), [&](std::size_t i) {
            return low + (1 - low) / (1 + std::exp(-scores[i]));
        });
    };
    fit.loss = [span = 1 - low_](const Array& misses) {
        constexpr double least_chance = 1e-15;
        double sum = 0;
        for (std::size_t i = 0; i < misses.size(); ++i)
            sum -= std::log(std::max(1 - std::abs(misses[i]) / span, least_chance));
        return sum;
    };
}

} // namespace proxkit::modelling
