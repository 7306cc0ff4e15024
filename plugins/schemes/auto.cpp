#include <proxkit/plugin.hpp>
#include <proxkit/restarted.hpp>

namespace proxkit {
namespace {

/// CP-xx̄y in epochs, over-relaxed or pulled towards the anchor as the last epoch's path calls for,
/// and then exact steps, once solving for x costs less than linearising has.
class Auto final : public RestartedScheme {
public:
    static Declaration declaration() {
        return {.name = "auto",
                .summary = "Restarted primal-dual iteration that chooses and adapts its own steps.",
                .details = "Balances the primal step against a dual step for each term, by the "
                           "distances that the iterates travel, and switches between "
                           "over-relaxation and Halpern's iteration. Where the prox of f is dear "
                           "and the terms are stencils, it takes two dual steps for each primal "
                           "one. Where the operators allow it and it pays, it goes on with exact "
                           "steps. If sigma or tau is given, the steps stay fixed.",
                .example = "auto"};
    }

    explicit Auto(const Setup& setup) : RestartedScheme(setup, Path::adaptive) {}

    [[nodiscard]] bool takes_h() const override { return true; }

private:
    /// A kink of g puts Ax − u into the objective's error to first order, and x − x* enters to
    /// second order only. A quadratic g is critically damped at twice the balance. Curvature of f
    /// rewards the primal step, which offsets both.
    [[nodiscard]] double lead() const override {
        for (std::size_t b = 0; b < blocks(); ++b)
            if (f_traits(b).strong_convexity > 0)
                return 1;
        for (std::size_t i = 0; i < terms(); ++i)
            if (g_traits(i).conjugate_strong_convexity == 0)
                return 1.5;
        return 2;
    }
};

PROXKIT_PLUGIN(Auto);

} // namespace
} // namespace proxkit
