#pragma once

#include <proxkit/plugin.hpp>

#include <cmath>

/// The classes that a classifier's loss takes.
namespace proxkit::support {

inline Parameter labels_parameter() {
    return Parameter::array("labels", "The class of each entry, −1 or 1.").by_default(1);
}

template <Real T>
Field<T> labels_in(const Setup& setup) {
    Field<T> labels = setup.field<T>("labels");
    for (const T given : labels.values())
        if (std::abs(given) != 1)
            throw Error("labels holds " + Value(given).describe() + ", and each must be -1 or 1");
    return labels;
}

} // namespace proxkit::support
