#include <proxkit/plugin.hpp>
#include <proxkit/restarted.hpp>

namespace proxkit {
namespace {

/// wᵏ = (k·(2Twᵏ⁻¹ − wᵏ⁻¹) + w⁰) / (k + 1), where T is the map of CP-xx̄y. It restarts from Tw when
/// ‖Tw − w‖ has fallen to a fifth, and at the latest when the epoch is full.
class Halpern final : public RestartedScheme {
public:
    static Declaration declaration() {
        return {.name = "halpern",
                .summary = "Restarted, reflected Halpern iteration on cp-xxy.",
                .details = "Suits linear programs and other polyhedral problems. Each restart "
                           "balances the steps anew, unless sigma or tau is given.",
                .example = "halpern"};
    }

    explicit Halpern(const Setup& setup) : RestartedScheme(setup, Path::halpern) {}
};

PROXKIT_PLUGIN(Halpern);

} // namespace
} // namespace proxkit
