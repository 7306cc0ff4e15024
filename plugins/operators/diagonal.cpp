#include "multiplier.hpp"

namespace proxkit {
namespace {

template <Real T>
class Diagonal final : public support::Multiplier<T> {
public:
    static Declaration declaration() {
        return {.name = "diagonal",
                .summary = "x ↦ data ⊙ x, entry by entry",
                .parameters = {Parameter::array("data", "The factors, real or complex.")},
                .details = "Real factors broadcast as in NumPy; complex ones have the shape of x.",
                .example = "diagonal(data=[[1, -2, 3], [0, 0.5, 4]])"};
    }

    explicit Diagonal(const Setup& setup) : support::Multiplier<T>(Diagonal::one_plane(setup)) {}
};

PROXKIT_PLUGIN(Diagonal);

} // namespace
} // namespace proxkit
