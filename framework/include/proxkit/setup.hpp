#pragma once

#include <proxkit/error.hpp>
#include <proxkit/function.hpp>
#include <proxkit/operator.hpp>
#include <proxkit/spec.hpp>

#include <functional>
#include <string_view>
#include <typeinfo>

namespace proxkit {

class Registry;

namespace detail {
struct SchemeStart;
}

/// A parameter that is one number for all stored reals, or one for each.
template <Real T>
class Field {
public:
    explicit Field(const Array& array)
        : array_(array.as<T>()), values_(array_.values<T>()), step_(array.size() == 1 ? 0 : 1) {}

    [[nodiscard]] bool is_uniform() const { return step_ == 0; }
    [[nodiscard]] std::span<const T> values() const { return values_; }
    T operator[](std::size_t i) const { return values_[i * step_]; }

private:
    Array array_;
    std::span<const T> values_;
    std::size_t step_;
};

/// What a plugin's constructor gets: its arguments, checked against its declaration and with the
/// defaults filled in, and the shape it acts on. Valid during that call only.
class PROXKIT_API Setup {
public:
    /// A function's argument, or an operator's domain. Throws unless has_shape(). An operator that
    /// can tell its own domain, as a matrix can, should do without.
    [[nodiscard]] const Shape& shape() const;
    [[nodiscard]] bool has_shape() const { return shape_.has_value(); }
    [[nodiscard]] Precision precision() const { return precision_; }

    /// False for an optional parameter that was left out.
    [[nodiscard]] bool has(std::string_view name) const;
    /// False also for one that has only its default.
    [[nodiscard]] bool is_given(std::string_view name) const { return given_->contains(name); }
    [[nodiscard]] const Value& value(std::string_view name) const;

    [[nodiscard]] double number(std::string_view name) const;
    [[nodiscard]] std::size_t integer(std::string_view name) const;
    [[nodiscard]] bool flag(std::string_view name) const;
    [[nodiscard]] const std::string& choice(std::string_view name) const;
    /// Makes a sparse matrix dense; value(name).sparse() keeps it sparse.
    [[nodiscard]] Array array(std::string_view name) const;
    /// An array of positive integers, as a shape.
    [[nodiscard]] Shape extents(std::string_view name) const;

    /// A coefficient for each entry of shape(): an array that broadcasts to it as in NumPy, or one
    /// number. Where shape() is complex, each coefficient serves both parts of its entry.
    template <Real T>
    [[nodiscard]] Field<T> field(std::string_view name) const {
        return Field<T>(as_coefficients(name));
    }
    /// A point of the space: an array of shape(), or one number. It may be real where shape() is
    /// complex.
    template <Real T>
    [[nodiscard]] Field<T> point(std::string_view name) const {
        return Field<T>(as_point(name));
    }

    /// Makes the plugin that an argument names; registry() makes any other.
    template <Real T>
    [[nodiscard]] std::unique_ptr<ProxFunction<T>> function(std::string_view name,
                                                            const Shape& shape) const;
    template <Real T>
    [[nodiscard]] std::unique_ptr<LinearOperator<T>>
    linear_operator(std::string_view name, const std::optional<Shape>& domain) const;
    [[nodiscard]] const Registry& registry() const { return *registry_; }

    /// A Table(arguments…), which must depend on shape() and on the parameter `name` alone. The two
    /// precisions of a mixed run then build it once.
    template <class Table, class... Given>
    [[nodiscard]] std::shared_ptr<const Table> table(std::string_view name,
                                                     const Given&... arguments) const {
        return std::static_pointer_cast<const Table>(
            shared(name, typeid(Table), [&] { return std::make_shared<Table>(arguments...); }));
    }

    /// Tells the user something that stops nothing. To refuse, throw an Error.
    void warn(const std::string& message) const;
    /// The same for a problem that finds a flaw in its data, which its result will list too.
    void doubt(const Doubt& doubt) const;

private:
    friend class Registry;
    friend class Scheme;
    friend class RestartedScheme;
    Setup() = default;
    [[nodiscard]] Array as_coefficients(std::string_view name) const;
    [[nodiscard]] Array as_point(std::string_view name) const;
    [[nodiscard]] std::shared_ptr<void>
    shared(std::string_view name, const std::type_info& type,
           const std::function<std::shared_ptr<void>()>& make) const;

    const Registry* registry_ = nullptr;
    const Arguments* given_ = nullptr;
    Arguments arguments_;
    std::optional<Shape> shape_;
    Precision precision_ = Precision::f64;
    const detail::SchemeStart* start_ = nullptr;
};

} // namespace proxkit
