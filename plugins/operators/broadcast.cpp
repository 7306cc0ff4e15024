#include "multiplier.hpp"

namespace proxkit {
namespace {

template <Real T>
class Broadcast final : public support::Multiplier<T> {
public:
    static Declaration declaration() {
        return {.name = "broadcast",
                .summary = "x ↦ data[c] ⊙ x for each c, stacked: the coil maps of MRI",
                .parameters = {Parameter::array("data", "One array of the shape of x for each c.")},
                .example = "broadcast(data=[[1, 2, 3], [0, -1, 0.5]])"};
    }

    explicit Broadcast(const Setup& setup) : support::Multiplier<T>(maps_of(setup)) {}

private:
    static typename support::Multiplier<T>::Factors maps_of(const Setup& setup) {
        const Array data = setup.array("data");
        const Shape& shape = data.shape();
        if (shape.rank() < 2)
            throw Error("data has shape " + shape.text() + ", and must have at least two axes");
        const Shape map = support::axes_between(shape, 1, shape.rank());
        const Shape domain = support::given_shape(setup).value_or(map);
        support::require_complex_for(shape, domain);
        if (domain.extents() != map.extents())
            throw Error("data has shape " + shape.text() + ", so its argument must have shape " +
                        map.text() + "; it has shape " + domain.text());

        const Shape range = support::joined({shape[0]}, domain);
        const std::size_t repeats = support::parts_of(range) / support::parts_of(shape);
        std::vector<T> values(range.size());
        for (std::size_t i = 0; i < values.size(); ++i)
            values[i] = T(data[i / repeats]);
        return {domain, range, std::move(values), shape.is_complex()};
    }
};

PROXKIT_PLUGIN(Broadcast);

} // namespace
} // namespace proxkit
