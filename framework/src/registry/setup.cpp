#include "base/guard.hpp"
#include "interfaces/fit.hpp"
#include "model/preparation.hpp"

#include <proxkit/registry.hpp>

#include <fmt/format.h>

#include <cmath>

#include <algorithm>

namespace proxkit {
namespace {

template <class Held>
const Held& held_or_refuse(const Held* held, std::string_view name, std::string_view type) {
    if (held == nullptr)
        throw Error(fmt::format("it reads {} as {}, which it is not", name, type));
    return *held;
}

} // namespace

const Shape& Setup::shape() const {
    if (!shape_)
        throw detail::UnknownShape("it needs the shape of its argument; give `shape`");
    return *shape_;
}

bool Setup::has(std::string_view name) const {
    return arguments_.contains(name);
}

const Value& Setup::value(std::string_view name) const {
    const auto found = arguments_.find(name);
    if (found == arguments_.end())
        throw Error(fmt::format("it reads {}, which is not declared or was not given", name));
    return found->second;
}

double Setup::number(std::string_view name) const {
    return held_or_refuse(value(name).number(), name, "a number");
}

std::size_t Setup::integer(std::string_view name) const {
    return static_cast<std::size_t>(number(name));
}

bool Setup::flag(std::string_view name) const {
    return number(name) != 0;
}

const std::string& Setup::choice(std::string_view name) const {
    return held_or_refuse(value(name).text(), name, "a choice");
}

Array Setup::array(std::string_view name) const {
    const Value& held = value(name);
    if (held.number() != nullptr)
        return {Shape(), std::vector{*held.number()}};
    return held.sparse() ? to_dense(*held.sparse())
                         : held_or_refuse(held.array(), name, "an array");
}

Shape Setup::extents(std::string_view name) const {
    const Array given = array(name);
    std::vector<std::size_t> lengths;
    for (std::size_t i = 0; i < given.size(); ++i) {
        if (!(given[i] >= 1 && given[i] <= 0x1p53) || given[i] != std::floor(given[i]))
            throw Error(
                fmt::format("{} holds {}, and must hold positive integers", name, given[i]));
        lengths.push_back(static_cast<std::size_t>(given[i]));
    }
    return Shape(std::move(lengths));
}

Array Setup::as_coefficients(std::string_view name) const {
    return detail::fit_coefficients(array(name), shape(), name);
}

Array Setup::as_point(std::string_view name) const {
    const Array given = array(name);
    const bool one_for_all = given.size() == 1 && (!shape().is_complex() || given[0] == 0);
    return one_for_all ? given : detail::fit_point(given, shape(), name);
}

template <Real T>
std::unique_ptr<ProxFunction<T>> Setup::function(std::string_view name, const Shape& shape) const {
    return registry_->function<T>(held_or_refuse(value(name).specs(), name, "a function").front(),
                                  shape);
}

template <Real T>
std::unique_ptr<LinearOperator<T>>
Setup::linear_operator(std::string_view name, const std::optional<Shape>& domain) const {
    return registry_->linear_operator<T>(
        held_or_refuse(value(name).specs(), name, "an operator").front(), domain);
}

std::shared_ptr<void> Setup::shared(std::string_view name, const std::type_info& type,
                                    const std::function<std::shared_ptr<void>()>& make) const {
    const std::shared_ptr<detail::Preparation> tables = registry_->context().tables.lock();
    if (!tables || !has(name))
        return make();
    const Spec source{type.name(), {{std::string(name), value(name)}}};
    const detail::Preparation::Key key{shape_ ? shape_->text() : "", {&source}};
    const std::shared_ptr<void> known = tables->find<void>(key);
    return known ? known : tables->keep(key, make());
}

void Setup::warn(const std::string& message) const {
    registry_->warn(message);
}

void Setup::doubt(const Doubt& doubt) const {
    if (const auto doubts = registry_->context().doubts.lock()) {
        if (std::ranges::count(*doubts, doubt.message, &Doubt::message) > 0) // As of each slice.
            return;
        doubts->push_back(doubt);
    }
    warn(detail::text(doubt));
}

template std::unique_ptr<ProxFunction<float>> Setup::function(std::string_view, const Shape&) const;
template std::unique_ptr<ProxFunction<double>> Setup::function(std::string_view,
                                                               const Shape&) const;
template std::unique_ptr<LinearOperator<float>>
Setup::linear_operator(std::string_view, const std::optional<Shape>&) const;
template std::unique_ptr<LinearOperator<double>>
Setup::linear_operator(std::string_view, const std::optional<Shape>&) const;

} // namespace proxkit
