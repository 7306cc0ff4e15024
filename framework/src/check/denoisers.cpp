// A denoiser obeys no law of a prox, so little can be asked of it, or of a scheme that runs one.

#include "suites.hpp"

#include <proxkit/plugin.hpp>

#include <numeric>

namespace proxkit::detail::checks {
namespace {

/// It knows that the image is flat.
template <Real T>
class Levelling final : public Denoiser<T> {
public:
    static Declaration declaration() { return {"levelling", "Gives each entry the mean"}; }
    explicit Levelling(const Setup& setup) : Denoiser<T>(setup.shape()) {}

private:
    void do_denoise(double /*noise*/, std::span<const T> image, std::span<T> out) const override {
        std::ranges::fill(out, std::accumulate(image.begin(), image.end(), T(0)) /
                                   static_cast<T>(image.size()));
    }
};

} // namespace

template <Real T>
void check_denoiser(const ProxFunction<T>& denoiser, Random& random, Report& report) {
    constexpr double variance = 0.01;
    std::vector<T> image(denoiser.shape().size()), first(image.size()), again(image.size());
    std::ranges::generate(image, [&] { return static_cast<T>(random.uniform()); });
    report.run("finite", [&] {
        denoiser.prox(variance, image, first);
        demand(std::ranges::all_of(first, [](T value) { return std::isfinite(value); }),
               "a result is not finite");
    });
    report.run("repeatable", [&] {
        denoiser.prox(4 * variance, first, again);
        denoiser.prox(variance, image, again);
        demand(again == first, "a result depends on an earlier call");
    });
    report.run("in-place", [&] {
        denoiser.prox(variance, image, image);
        demand(image == first, "it gives another result if `out` is the image itself");
    });
}

template void check_denoiser(const ProxFunction<float>&, Random&, Report&);
template void check_denoiser(const ProxFunction<double>&, Random&, Report&);

/// The data read one entry of a flat image.
std::vector<KnownProblem> denoising_problems() {
    Spec flat("levelling");
    flat.plugin = std::make_shared<Plugin>(plugin_of<Levelling>());
    const Spec first("matrix", {{"data", Array({1, 3}, std::vector{1.0, 0.0, 0.0})}});
    const Term reading{{"squared-l2", {{"center", 2}}}, first};
    return {{"a denoiser as f", {flat, {reading}}, {2, 2, 2}, {}},
            {"a denoiser as a term", {"non-negative", {reading, {flat}}}, {2, 2, 2}, {}}};
}

} // namespace proxkit::detail::checks
