#pragma once

#include <proxkit/detail/text.hpp>

namespace proxkit::imaging {

/// Where an import sends what it has to say.
struct Remarks {
    Notify notify;
    std::vector<Doubt>* doubts = nullptr; ///< If someone wants them as a list too.

    void doubt(const Doubt& doubt) const {
        if (doubts != nullptr)
            doubts->push_back(doubt);
        notify(detail::text(doubt));
    }
};

} // namespace proxkit::imaging
