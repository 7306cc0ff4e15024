// Python objects as plugins. Each wraps an adapter from proxkit/_foreign.py.

#include "convert.hpp"

#include <proxkit/denoiser.hpp>

namespace proxkit::python {
namespace {

/// Python gets a copy, which it may keep or change.
template <Real T>
nb::object copied(const Shape& shape, std::span<const T> values) {
    return give_away({shape, std::vector<T>(values.begin(), values.end())});
}

template <Real T>
void copy_into(std::span<T> out, const nb::object& returned) {
    const Array result = borrow(returned).reshaped({out.size()}).template as<T>();
    std::ranges::copy(result.values<T>(), out.begin());
}

FunctionTraits traits_of(const nb::object& adapter) {
    FunctionTraits traits{.indicator = nb::cast<bool>(adapter.attr("indicator")),
                          .lipschitz = nb::cast<std::optional<double>>(adapter.attr("lipschitz")),
                          .lacks_prox = !nb::cast<bool>(adapter.attr("has_prox"))};
    if (const double bound = traits.lipschitz.value_or(0); traits.lacks_prox && bound > 0)
        traits.conjugate_strong_convexity = 1 / bound;
    return traits;
}

template <Real T>
class ForeignFunction final : public ProxFunction<T> {
public:
    ForeignFunction(const Setup& setup, const nb::object& adapter)
        : ProxFunction<T>(setup.shape(), traits_of(adapter)), adapter_(share(adapter)),
          knows_conjugate_(nb::cast<bool>(adapter.attr("has_dual"))) {}

private:
    double do_value(Tile<const T> u) const override {
        const nb::gil_scoped_acquire gil;
        return nb::cast<double>(adapter_->attr("value")(copied(this->shape(), u.plane())));
    }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        call("prox", step, v, out);
    }

    void do_prox_conjugate(double step, Tile<const T> v, Tile<T> out) const override {
        if (knows_conjugate_)
            call("prox_conjugate", step, v, out);
        else
            ProxFunction<T>::do_prox_conjugate(step, v, out);
    }

    void do_gradient(Tile<const T> u, Tile<T> out) const override {
        const nb::gil_scoped_acquire gil;
        copy_into(out.plane(), adapter_->attr("gradient")(copied(this->shape(), u.plane())));
    }

    void call(const char* method, double step, Tile<const T> v, Tile<T> out) const {
        const nb::gil_scoped_acquire gil;
        copy_into(out.plane(), adapter_->attr(method)(copied(this->shape(), v.plane()), step));
    }

    Shared adapter_;
    bool knows_conjugate_;
};

template <Real T>
class ForeignDenoiser final : public Denoiser<T> {
public:
    ForeignDenoiser(const Setup& setup, const nb::object& adapter)
        : Denoiser<T>(setup.shape()), adapter_(share(adapter)) {}

private:
    void do_denoise(double noise, std::span<const T> image, std::span<T> out) const override {
        const nb::gil_scoped_acquire gil;
        copy_into(out, adapter_->attr("denoise")(copied(this->shape(), image), noise));
    }

    Shared adapter_;
};

template <Real T>
class ForeignOperator final : public LinearOperator<T> {
public:
    ForeignOperator(const Setup& /*setup*/, const nb::object& adapter)
        : LinearOperator<T>(
              to_shape(nb::cast<Space>(adapter.attr("domain"))),
              to_shape(nb::cast<Space>(adapter.attr("range"))),
              {.norm_bound = nb::cast<std::optional<double>>(adapter.attr("norm_bound")),
               .orthonormal_rows = nb::cast<bool>(adapter.attr("orthonormal_rows"))}),
          adapter_(share(adapter)) {}

private:
    void do_apply(std::span<const T> x, std::span<T> out) const override {
        const nb::gil_scoped_acquire gil;
        copy_into(out, adapter_->attr("apply")(copied(this->domain(), x)));
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        const nb::gil_scoped_acquire gil;
        copy_into(out, adapter_->attr("adjoint")(copied(this->range(), y)));
    }

    Shared adapter_;
};

/// `spec`, with a plugin that asks adapt(space or None) for an adapter each time it is made.
template <Kind kind, template <class> class Foreign>
Spec adapted(Spec spec, nb::handle adapt) {
    const auto make = [adapt = share(adapt)](const Setup& setup) {
        std::optional<Space> space;
        if (kind == Kind::function || setup.has_shape())
            space = to_space(setup.shape());
        const nb::gil_scoped_acquire gil;
        std::unique_ptr<detail::Component> made;
        if (setup.precision() == Precision::f32)
            made = std::make_unique<Foreign<float>>(setup, (*adapt)(space));
        else
            made = std::make_unique<Foreign<double>>(setup, (*adapt)(space));
        return made;
    };
    Declaration declaration{spec.name, "A Python object"};
    if (std::derived_from<Foreign<double>, Denoiser<double>>)
        declaration.service = Declaration::Service::denoising;
    spec.plugin = std::make_shared<Plugin>(Plugin{kind, declaration, make});
    return spec;
}

} // namespace

void bind_foreign(nb::module_& module) {
    module.def("foreign_function", adapted<Kind::function, ForeignFunction>);
    module.def("foreign_denoiser", adapted<Kind::function, ForeignDenoiser>);
    module.def("foreign_operator", adapted<Kind::linear_operator, ForeignOperator>);
}

} // namespace proxkit::python
