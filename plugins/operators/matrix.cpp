#include <proxkit/elementwise.hpp>

namespace proxkit {
namespace {

template <Real T>
class Matrix final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {"matrix", "x ↦ Mx", {Parameter::matrix("data", "The matrix M.")}};
    }

    explicit Matrix(const Setup& setup) : Matrix(checked(setup.array("data")).template as<T>()) {}

private:
    explicit Matrix(const Array& data)
        : LinearOperator<T>({data.shape()[1]}, {data.shape()[0]}), data_(data) {}

    static Array checked(const Array& data) {
        if (data.shape().rank() != 2 || data.shape().is_complex())
            throw Error("data has shape " + data.shape().text() + ", and must be a real matrix");
        return data;
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        for (std::size_t i = 0; i < out.size(); ++i) {
            const T* row = data_.values<T>().data() + i * x.size();
            out[i] =
                static_cast<T>(lane_sum(x.size(), [&](std::size_t j) { return row[j] * x[j]; }));
        }
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        std::ranges::fill(out, T(0));
        for (std::size_t i = 0; i < y.size(); ++i) {
            const T* row = data_.values<T>().data() + i * out.size();
            for (std::size_t j = 0; j < out.size(); ++j)
                out[j] += y[i] * row[j];
        }
    }

    Array data_;
};

PROXKIT_PLUGIN(Matrix);

} // namespace
} // namespace proxkit
