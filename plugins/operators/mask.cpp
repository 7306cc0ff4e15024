#include "multiplier.hpp"

namespace proxkit {
namespace {

template <Real T>
class Mask final : public support::Multiplier<T> {
public:
    static Declaration declaration() {
        return {.name = "mask",
                .summary = "Sets the entries where data is 0 to 0, and keeps the shape",
                .parameters = {Parameter::array("data", "Nonzero where an entry is kept.")},
                .details = "data broadcasts as in NumPy. To drop the other entries, use select.",
                .example = "mask(data=[[1, 0, 1], [0, 1, 1]])"};
    }

    explicit Mask(const Setup& setup) : support::Multiplier<T>(marks_of(setup)) {}

private:
    static auto marks_of(const Setup& setup) {
        if (setup.array("data").shape().is_complex())
            throw Error("data is complex, and must be real");
        auto factors = Mask::one_plane(setup);
        for (T& value : factors.values)
            value = value != 0 ? 1 : 0;
        return factors;
    }
};

PROXKIT_PLUGIN(Mask);

} // namespace
} // namespace proxkit
